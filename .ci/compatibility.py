"""Runs the tests and the example of the latest release against today's code.

They stand in for users' scripts and programs, which must keep working. Their sources come from
git, unchanged. They are compiled against the libraries that `cargo test --workspace` builds, and
they run today's executable, so nothing else has to be built.
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "c2aa3e4"

# Each suite's package, and its main file within that package.
SUITES: list[tuple[str, str]] = [
    (".", "tests/assembler/main.rs"),
    (".", "tests/classroom/main.rs"),
    (".", "tests/film/main.rs"),
    (".", "tests/jit/main.rs"),
    (".", "tests/manual/main.rs"),
    (".", "tests/run/main.rs"),
    (".", "tests/workbench/main.rs"),
    ("crates/relic-classroom", "tests/machines/main.rs"),
    ("crates/relic-film", "tests/scans/main.rs"),
    ("crates/relic-jit", "examples/own_devices.rs"),
]

# The release's tests that no longer pass, each with the reason why that breaks no promise.
SKIPPED: dict[str, str] = {
    "bdim::only_one_is_true": "the same warning now ends with a hint about --truth",
    "cases::regions_have_the_expected_form": "the JIT's intermediate form is internal",
    "devices::a_folder_without_usable_frames_draws_a_warning": "BMP files are now read as frames",
    "devices::frames_come_in_natural_order_among_other_files": (
        "a gap in the frames' numbers now draws a warning, though their order is the same"
    ),
    "guards::requests_are_limited_in_size": (
        "a negative Content-Length now gets status 400, as HTTP requires, and not 411"
    ),
}


def output_of(*command: str) -> bytes:
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout


def build() -> tuple[list[str], dict[str, str]]:
    """Builds today's code, and gives the flags and the environment to compile a suite with."""
    metadata = json.loads(output_of("cargo", "metadata", "--format-version=1"))
    members = metadata["workspace_members"]
    nodes = [node for node in metadata["resolve"]["nodes"] if node["id"] in members]
    dependencies = {package for node in nodes for package in node["dependencies"]}
    version = next(it["version"] for it in metadata["packages"] if it["name"] == "relic")

    libraries: dict[str, str] = {}
    environment = {"CARGO_PKG_VERSION": version}
    command = ("cargo", "test", "--workspace", "--no-run", "--quiet", "--message-format=json")
    for message in map(json.loads, output_of(*command).splitlines()):
        if message["reason"] != "compiler-artifact" or message["profile"]["test"]:
            continue
        if message["target"]["kind"] == ["bin"]:
            environment["CARGO_BIN_EXE_relic"] = message["executable"]
        elif message["package_id"] in dependencies:
            rlibs = [file for file in message["filenames"] if file.endswith(".rlib")]
            libraries.update((message["target"]["name"], file) for file in rlibs)
    flags = [f"--extern={name}={file}" for name, file in libraries.items()]
    return [*flags, f"-Ldependency={metadata['target_directory']}/debug/deps"], environment


def passes(package: Path, main: str, flags: list[str], environment: dict[str, str]) -> bool:
    print(f"-- {RELEASE}: {main}", flush=True)
    environment = {**os.environ, **environment, "CARGO_MANIFEST_DIR": str(package)}
    suite = str(package / "suite")
    commands = [
        ["rustc", "--edition=2024", "--test", "--cap-lints=allow", '--cfg=feature="jit"']
        + [*flags, main, "-o", suite],
        [suite, "--quiet", "--exact", *(f"--skip={test}" for test in SKIPPED)],
    ]
    return all(subprocess.call(it, cwd=package, env=environment) == 0 for it in commands)


def main() -> None:
    if subprocess.call(["git", "cat-file", "-e", RELEASE], cwd=ROOT) != 0:
        sys.exit(f"this check needs commit {RELEASE}; try `git fetch --unshallow`")
    flags, environment = build()
    for test, reason in SKIPPED.items():
        print(f"skipping {test}: {reason}")
    with tempfile.TemporaryDirectory() as release:
        with tarfile.open(fileobj=io.BytesIO(output_of("git", "archive", RELEASE))) as archive:
            archive.extractall(release)
        failed = [
            main
            for package, main in SUITES
            if not passes(Path(release, package), main, flags, environment)
        ]
    if failed:
        sys.exit(f"today's code breaks these suites of {RELEASE}: {', '.join(failed)}")


if __name__ == "__main__":
    main()
