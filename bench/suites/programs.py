"""Real programs, built with ivm64-gcc and newlib. bench/programs/README.md describes them.

ivm64-emu runs each case once. That gives its time, and the output that every other run must give.
"""

import argparse
import shutil
import statistics
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from PIL import Image, ImageChops, ImageStat

from measure import ROOT, Bench, Job, Result, one_core, run_checked, table
from outputs import digests, picture, take_files, take_report

SCRIPTS: Path = ROOT / "bench/programs"
LUA_SCRIPTS: list[str] = ["library.lua", "compiler.lua", "raytracer.lua"]
SQL_SCRIPTS: list[str] = ["orders.sql", "ledger.sql", "weblog.sql"]
LONG_SCALE: int = 10
LONG_LIBM_ROUNDS: int = 200
REEL_MEMORY: int = 2 << 30
# The reel's program decodes frame 1, the control frame, and stops at the first missing frame.
PART_FRAMES: int = 2
# JPEG decoders differ a little. This bounds the mean difference of a sample, out of 255.
JPEG_TOLERANCE: float = 2


@dataclass(frozen=True)
class Case:
    """A guest program with its arguments."""

    name: str
    binary: Path
    arguments: Sequence[str] = ()
    native: Path | None = None
    # Options that both Relic and ivm64-emu take.
    options: Sequence[str | Path] = ()


@dataclass(frozen=True)
class Output:
    """Everything that a guest produced. Pictures are compared by their pixels."""

    status: int
    text: bytes
    digests: dict[str, str]
    files: dict[str, bytes] = field(compare=False)


class Runner:
    """Makes the jobs that run one case."""

    def __init__(self, bench: Bench, case: Case) -> None:
        self.bench, self.case = bench, case
        self.folder, self.report = bench.scratch / "out", bench.scratch / "report.json"
        self.folder.mkdir(exist_ok=True)
        argument = bench.scratch / "argument"
        argument.write_text("".join(f"{word}\0" for word in ["program", *case.arguments]))
        self.options = [*case.options, "-a", argument, "-o", self.folder, case.binary]
        # The steps of the latest run on Relic.
        self.steps = 0

    def output(self, status: int, text: bytes) -> Output:
        files = take_files(self.folder)
        return Output(status, text, digests(files), files)

    def emulate(self, status: int = 0) -> tuple[Result, Output]:
        """Runs ivm64-emu, which prints the guest's text on standard error."""
        command = [self.bench.options.emu, *self.options]
        result = run_checked(Job(command, lambda it: it.status == status and it.stderr != b""))
        return result, self.output(result.status, result.stderr)

    def on_relic(self, accepts: Callable[[Output], bool], *options: str) -> Job:
        def is_right(result: Result) -> bool:
            report = take_report(self.report)
            self.steps = report.get("steps", 0)
            output = self.output(result.status, result.stdout)
            return report.get("stop") == "halt" and accepts(output)

        command: list[str | Path] = [self.bench.relic, "run", "--report", self.report]
        return Job([*command, *options, *self.options], is_right)

    def natively(self, native: Path, expected: Output) -> Job:
        command = [str(native.resolve()), *self.case.arguments]
        return Job(command, lambda result: result.status == 0 and result.stdout == expected.text)


def add_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("programs", "These need --emu. See bench/programs/README.md.")
    for option, meaning in {
        "--lua": "Lua, for the iVM",
        "--lua-native": "Lua, for this computer",
        "--sqlite": "SQLite, for the iVM",
        "--sqlite-native": "SQLite, for this computer",
        "--ghostscript": "Ghostscript with the public reel's two documents, for the iVM",
        "--libm": "bench/programs/libm.c, for the iVM",
        "--reel-program": "the program that reads all of --reel",
        "--photographs": "the folder of JPEG files that are on --reel",
    }.items():
        group.add_argument(option, type=Path, metavar="PATH", help=meaning)
    group.add_argument(
        "--table", action="append", choices=TABLES, help="print only this table; may be repeated"
    )


def run(bench: Bench) -> None:
    for name in bench.options.table or TABLES:
        if not (bench.options.emu and TABLES[name](bench)):
            print(f"\nThe table `{name}` is left out: it needs --emu and its programs' paths.")


def scripts(options: argparse.Namespace, scale: int, count: int | None = None) -> list[Case]:
    """The first `count` scripts in each language, at that scale."""
    cases = []
    if options.lua:
        for name in LUA_SCRIPTS[:count]:
            text = f"SCALE = {scale} {(SCRIPTS / name).read_text()}"
            cases.append(Case(f"Lua, {name}", options.lua, [text], options.lua_native))
    if options.sqlite:
        for name in SQL_SCRIPTS[:count]:
            text = f"CREATE VIEW settings AS SELECT {scale} AS scale;{(SCRIPTS / name).read_text()}"
            cases.append(Case(f"SQLite, {name}", options.sqlite, [text], options.sqlite_native))
    return cases


def page(ghostscript: Path, document: str, number: int) -> Case:
    """One page at 100 dpi, with the smoothing that Ghostscript's port to the iVM recommends."""
    arguments = ["-sDEVICE=ivm64", "-dGraphicsAlphaBits=4", "-dTextAlphaBits=4", "-r100"]
    arguments += ["-dNOPAUSE", "-dBATCH", "-dSAFER", "-sOutputFile=-"]
    arguments += [f"-dFirstPage={number}", f"-dLastPage={number}", document]
    return Case(f"Ghostscript, {document}", ghostscript, arguments)


def short_runs(bench: Bench) -> bool:
    cases = scripts(bench.options, 1)
    if ghostscript := bench.options.ghostscript:
        cases.append(page(ghostscript, "guide_pdfa.pdf", 1))
        # This document's cover takes 70 billion steps, so a simpler page is used.
        cases.append(page(ghostscript, "nou_2019-11_pdfa.pdf", 12))
    return speed(bench, "Real programs: short runs", cases)


def long_runs(bench: Bench) -> bool:
    """One script in each language, since the emulator takes up to a minute over one."""
    cases = scripts(bench.options, LONG_SCALE, count=1)
    return speed(bench, f"Real programs: {LONG_SCALE} times the work", cases)


def speed(bench: Bench, title: str, cases: list[Case]) -> bool:
    if not cases:
        return False
    rows, ratios = [], []
    for case in cases:
        runner = Runner(bench, case)
        emu, expected = runner.emulate()
        job = runner.on_relic(expected.__eq__)
        jobs = {"relic": job, "pinned": one_core(job)}
        if case.native:
            jobs["native"] = runner.natively(case.native, expected)
        results = bench.race(jobs)
        relic, native = results["relic"], results.get("native")
        ratios.append([emu.seconds / results[name].seconds for name in ("relic", "pinned")])
        rows.append(
            [
                case.name,
                f"{runner.steps:,}",
                f"{relic.seconds:.3f}",
                f"{relic.peak_megabytes:.0f}",
                *(f"{ratio:.1f}" for ratio in ratios[-1]),
                f"{relic.seconds / native.seconds:.1f}" if native else "-",
            ]
        )
    means = [f"{statistics.geometric_mean(column):.1f}" for column in zip(*ratios, strict=True)]
    rows.append(["geometric mean", "", "", "", *means, ""])
    header = ["program", "steps", "seconds", "MB", "ivm64-emu / relic", "the same, on one core"]
    table(title, [*header, "relic / native"], rows)
    return True


def float_modes(bench: Bench) -> dict[str, list[str]]:
    """The options for each way to do floating point. An older `--relic` may lack --fast-float."""
    usage = subprocess.run([bench.relic, "run", "--help"], capture_output=True, check=True).stdout
    if b"--fast-float" in usage:
        return {"exact": [], "--fast-float": ["--fast-float"]}
    print("\nThis Relic has no --fast-float, so only the exact run is timed.")
    return {"exact": []}


def float_table(title: str, results: dict[str, Result], emu_seconds: float | None) -> None:
    rows = [
        [
            mode,
            f"{result.seconds:.3f}",
            f"{result.peak_megabytes:.0f}",
            f"{results['exact'].seconds / result.seconds:.2f}",
            f"{emu_seconds / result.seconds:.1f}" if emu_seconds else "-",
        ]
        for mode, result in results.items()
    ]
    table(title, ["run", "seconds", "MB", "exact / this", "ivm64-emu / this"], rows)


def same_as_first(outputs: list[Output]) -> Callable[[Output], bool]:
    """Accepts a successful run's output if it equals the first one, and keeps it in `outputs`."""

    def accepts(output: Output) -> bool:
        outputs.append(output)
        return output.status == 0 and output == outputs[0]

    return accepts


def libm(bench: Bench) -> bool:
    if not bench.options.libm:
        return False
    runner = Runner(bench, Case("libm.c", bench.options.libm))
    emu, expected = runner.emulate()
    modes = float_modes(bench)
    results = bench.race({mode: runner.on_relic(expected.__eq__, *modes[mode]) for mode in modes})
    float_table("Doubles and the maths library", results, emu.seconds)
    return True


def long_libm(bench: Bench) -> bool:
    """A run long enough for --fast-float to pay off. Its output must match the exact run's."""
    if not bench.options.libm:
        return False
    runner = Runner(bench, Case("libm.c", bench.options.libm, [str(LONG_LIBM_ROUNDS)]))
    outputs: list[Output] = []
    accepts, modes = same_as_first(outputs), float_modes(bench)
    results = bench.race({mode: runner.on_relic(accepts, *modes[mode]) for mode in modes})
    float_table(f"Doubles and the maths library, {LONG_LIBM_ROUNDS} rounds", results, None)
    return True


def whole_reel(bench: Bench) -> bool:
    """The emulator would take over twenty minutes, so its time is scaled up from a part."""
    options = bench.options
    if not (options.reel_program and options.reel and options.photographs):
        return False

    def reader(frames: Path) -> Runner:
        flags: list[str | Path] = ["-m", str(REEL_MEMORY), "-i", frames]
        return Runner(bench, Case("reel", options.reel_program, options=flags))

    folder = bench.scratch / "part"
    folder.mkdir()
    for frame in sorted(options.reel.glob("*.png"))[:PART_FRAMES]:
        # A copy, since ivm64-emu passes over symbolic links.
        shutil.copy(frame, folder)
    part = reader(folder)
    emu, expected = part.emulate(status=1)
    on_part = run_checked(part.on_relic(expected.__eq__))

    outputs: list[Output] = []
    accepts = same_as_first(outputs)
    whole, modes = reader(options.reel), float_modes(bench)
    results = {"exact": run_checked(whole.on_relic(accepts))}
    steps = whole.steps
    results |= {
        mode: run_checked(whole.on_relic(accepts, *flags)) for mode, flags in modes.items() if flags
    }
    check_photographs(outputs[0], options.photographs)
    estimate = emu.seconds * steps / part.steps
    float_table(f"The whole reel: {steps:,} steps", results, estimate)
    print(
        f"\nivm64-emu ran only the control frame: {part.steps:,} steps in {emu.seconds:.1f} s, "
        f"{emu.seconds / on_part.seconds:.1f} times as long as Relic took for them. "
        f"The last column is an estimate: at that rate the whole reel takes it {estimate:.0f} s."
    )
    return True


def check_photographs(output: Output, folder: Path) -> None:
    """Each photograph must be among the pictures, upside down as the reel's program draws it."""
    drawn = [picture(file) for name, file in output.files.items() if name.endswith(".png")]
    paths = sorted(folder.glob("*.jpg"))
    if len(drawn) != len(paths):
        raise SystemExit(f"the reel gave {len(drawn)} pictures, but {folder} has {len(paths)}")
    for path in paths:
        # One that has an orientation tag comes out mirrored as well.
        turns = [Image.Transpose.FLIP_TOP_BOTTOM, Image.Transpose.ROTATE_180]
        originals = [picture(path.read_bytes()).transpose(turn) for turn in turns]
        if not any(looks_like(image, original) for image in drawn for original in originals):
            raise SystemExit(f"no picture from the reel looks like {path}")


def looks_like(image: Image.Image, original: Image.Image) -> bool:
    if image.size != original.size:
        return False
    return max(ImageStat.Stat(ImageChops.difference(image, original)).mean) < JPEG_TOLERANCE


# Each prints one table, or returns False if the paths that it needs were not given.
TABLES: dict[str, Callable[[Bench], bool]] = {
    "short": short_runs,
    "long": long_runs,
    "libm": libm,
    "long-libm": long_libm,
    "reel": whole_reel,
}
