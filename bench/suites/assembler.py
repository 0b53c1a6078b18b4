"""Compares the assembler's speed and code with those of ivm64-as, and measures how it scales."""

import argparse
import itertools
import json
import re
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path

from measure import ROOT, Bench, Job, Result, table

WORKLOADS: Path = ROOT / "bench/workloads"
# The size of a program that is linked with its C library.
LINES: int = 300_000
# A large source begins with this workload, which is the only part of it that is executed.
FIRST: str = "sha1"


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--ivm64-as", type=Path, help="the C compiler's assembler")


def run(bench: Bench) -> None:
    speed(bench)
    code(bench)


def speed(bench: Bench) -> None:
    sources: dict[str, tuple[Callable[[int], Iterator[str]], bytes]] = {
        "compiled C": (compiled, execute(bench, WORKLOADS / f"{FIRST}.b")[0]),
        "jumps at the edge of their short form": (jump_chain, b"!"),
    }
    rows = []
    for name, (make, output) in sources.items():
        jobs = {}
        for lines in [LINES, 10 * LINES]:
            source = bench.scratch / f"{lines}.s"
            # Written in pieces, since a child's peak memory is counted from this process's.
            with source.open("w") as file:
                file.writelines(make(lines))
            jobs[str(lines)] = assembly(bench, [bench.relic, "asm"], source, output)
        # ivm64-as is not timed on the chain of jumps: it makes a pass over the whole source for
        # each jump in the chain, up to a limit.
        if bench.options.ivm64_as and make is compiled:
            source = bench.scratch / f"{LINES}.s"
            jobs["peer"] = assembly(bench, [bench.options.ivm64_as], source, output)
        results = bench.race(jobs)
        small, large, peer = results[str(LINES)], results[str(10 * LINES)], results.get("peer")
        rows.append(
            [
                name,
                f"{small.seconds:.3f}",
                f"{small.peak_megabytes:.0f}",
                f"{peer.seconds / small.seconds:.1f}" if peer else "-",
                f"{large.seconds / small.seconds:.1f}",
                f"{large.peak_megabytes / small.peak_megabytes:.1f}",
            ]
        )
    header = ["source", "seconds", "MB", "ivm64-as / relic", "time at 10x", "memory at 10x"]
    table(f"Assembling {LINES:,} lines", header, rows)


def assembly(bench: Bench, command: list[str | Path], source: Path, output: bytes) -> Job:
    """A job that assembles `source`, and checks that the binary prints `output`."""
    binary = bench.scratch / "out.b"

    def is_right(result: Result) -> bool:
        right = result.status == 0 and execute(bench, binary)[0] == output
        binary.unlink(missing_ok=True)
        return right

    return Job([*command, "-e", "start", "--bin", binary, source], is_right)


def code(bench: Bench) -> None:
    rows = []
    for source in sorted(WORKLOADS.glob("*.s")):
        ours, theirs = bench.scratch / "ours.b", source.with_suffix(".b")
        subprocess.run([bench.relic, "asm", "-e", "start", "--bin", ours, source], check=True)
        (output, steps), (their_output, their_steps) = execute(bench, ours), execute(bench, theirs)
        if output != their_output:
            raise SystemExit(f"{source.stem} prints {output!r}, not {their_output!r}")
        figures = [ours.stat().st_size, theirs.stat().st_size, steps, their_steps]
        rows.append([source.stem, *(f"{figure:,}" for figure in figures)])
    header = ["workload", "bytes with relic", "bytes with ivm64-as"]
    header += ["steps with relic", "steps with ivm64-as"]
    table("The assembler's code", header, rows)


def execute(bench: Bench, binary: Path) -> tuple[bytes, int]:
    """What a binary prints, and its steps."""
    report = bench.scratch / "report.json"
    command: list[str | Path] = [bench.relic, "run", binary, "--report", report]
    output = subprocess.run(command, capture_output=True, check=True).stdout
    return output, json.loads(report.read_text())["steps"]


def compiled(lines: int) -> Iterator[str]:
    """One workload, and then renamed copies of all the workloads, up to that many lines."""
    yield (WORKLOADS / f"{FIRST}.s").read_text()
    for text in itertools.cycle([template(path) for path in sorted(WORKLOADS.glob("*.s"))]):
        yield text.replace("@", f".{lines}")
        lines -= text.count("\n")
        if lines <= 0:
            return


def template(path: Path) -> str:
    """A workload with `@` after each label. Its arrays are shortened, or they would dominate."""
    text = re.sub(r"\]\*\d+", "]*8", path.read_text())
    labels = set(re.findall(r"^([\w.]+):", text, re.MULTILINE))
    # An indented first word is an instruction, even where a label has the same name.
    return re.sub(r"(\n\t)?[\w.]+", lambda word: word[0] + "@" * (word[0] in labels), text)


def jump_chain(lines: int) -> Iterator[str]:
    """A chain of jumps, each of which spans the next one and only just fits its short form.

    The last jump does not fit. When it grows, the one before it must grow too, and so on.
    """
    count = lines // 4 * 2
    yield "start:\n"
    for n in range(count):
        # The 255 bytes that a short jump reaches are 126 of data, a short jump, and 126 more.
        yield f"a{n}: jump! a{n + 2}\n  data1 [0] * 126\n"
    yield f"a{count}: put_char! 33 exit! 0 data1 [0] * 200 a{count + 1}:\n"
