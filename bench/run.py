#!/usr/bin/env python3
"""Relic's benchmark. It times whole processes, and stops if a result fails its check.

It needs Pillow, to read pictures: `python3 -m pip install pillow`.

docs/speed.md has the results, and says what each suite checks.

Each suite is a file in suites/ with `run(bench)` and, if it has options, `add_options(parser)`.
"""

import argparse
import importlib
import multiprocessing
import subprocess
import tempfile
from pathlib import Path

from measure import ROOT, Bench


def main() -> None:
    names = sorted(path.stem for path in (ROOT / "bench/suites").glob("[!_]*.py"))
    # The real programs matter most, so their tables come first.
    names.sort(key=lambda name: name != "programs")
    suites = {name: importlib.import_module(f"suites.{name}") for name in names}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", nargs="*", help=f"any of {', '.join(names)}; all by default")
    parser.add_argument("--relic", type=Path, help="time this executable, and build none")
    parser.add_argument("--emu", type=Path, help="ivm64-emu")
    parser.add_argument("--boot", type=Path, help="a reel's boot program")
    parser.add_argument("--reel", type=Path, help="that reel's folder of frames")
    parser.add_argument("--rounds", type=int, default=7, help="the most runs of each command")
    parser.add_argument("--seconds", type=float, default=4, help="stop repeating after this long")
    for suite in suites.values():
        if hasattr(suite, "add_options"):
            suite.add_options(parser)
    options = parser.parse_args()
    if unknown := set(options.suite) - set(names):
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")

    if options.relic is None:
        subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    relic = (options.relic or ROOT / "target/release/relic").resolve()
    for name in options.suite or names:
        with tempfile.TemporaryDirectory() as scratch:
            # A child's peak memory is counted from its parent's. Each suite gets its own process,
            # so that the memory it uses does not inflate the next suite's figures.
            bench = Bench(relic, Path(scratch), options)
            process = multiprocessing.get_context("fork").Process(
                target=suites[name].run, args=[bench]
            )
            process.start()
            process.join()
            if process.exitcode != 0:
                raise SystemExit(f"the suite {name} failed")


if __name__ == "__main__":
    main()
