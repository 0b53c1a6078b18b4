"""The iVM's engines beside native code and other emulators."""

import argparse
import csv
import statistics
import subprocess
from dataclasses import dataclass
from pathlib import Path

from chart import write_chart
from measure import ROOT, Bench, Job, Result, table
from outputs import take_files, take_report

WORKLOADS: Path = ROOT / "bench/workloads"
# The rounds that give each program in more/ some four billion steps.
MORE: dict[str, int] = {"division": 70, "lz": 55, "signal": 50, "trees": 30}
BOOT_MEMORY: str = str(1 << 30)


@dataclass(frozen=True)
class Workload:
    """A C program, built for the host and for the iVM."""

    name: str
    native: Path
    binary: Path
    argument: Path
    expected: bytes
    steps: int | None


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--vm", type=Path, help="the reference emulator, built from vm.c")
    parser.add_argument("--ivm64-gcc", type=Path, help="the C compiler, for the programs in more/")
    parser.add_argument("--chart", type=Path, help="draw the ratios to --emu in this SVG file")


def run(bench: Bench) -> None:
    given = bundled(bench)
    ratios = boot(bench)
    ratios |= speed(bench, "Workloads", given)
    if bench.options.ivm64_gcc:
        ratios |= speed(bench, "More workloads", compiled_here(bench))
    if bench.options.vm:
        interpreter(bench, given)
    if bench.options.chart and ratios:
        write_chart(bench.options.chart, f"Times as fast as {bench.options.emu.name}", ratios)


def build_native(bench: Bench, source: Path) -> Path:
    native = bench.scratch / source.stem
    subprocess.run(["cc", "-O2", "-w", source, "-o", native], check=True)
    return native


def bundled(bench: Bench) -> list[Workload]:
    with (WORKLOADS / "counts.tsv").open() as counts:
        # `video` writes files, so the film suite times it.
        rows = [row for row in csv.DictReader(counts, delimiter="\t") if row["name"] != "video"]
    loads = []
    for row in rows:
        source = WORKLOADS / f"{row['name']}.c"
        binary, argument = source.with_suffix(".b"), source.with_suffix(".arg")
        expected = source.with_suffix(".expected").read_bytes()
        native = build_native(bench, source)
        steps = int(row["instructions"])
        loads.append(Workload(source.stem, native, binary, argument, expected, steps))
    return loads


def compiled_here(bench: Bench) -> list[Workload]:
    loads = []
    for name, rounds in MORE.items():
        source, stem = ROOT / f"bench/more/{name}.c", bench.scratch / name
        assembly, binary, argument = (stem.with_suffix(end) for end in [".s", ".b", ".arg"])
        # Without that flag the compiler turns the loop in rt.h's memset into a call of memset.
        flags = ["-O2", "-fno-tree-loop-distribute-patterns", "-S"]
        subprocess.run([bench.options.ivm64_gcc, *flags, source, "-o", assembly], check=True)
        assembler = bench.options.ivm64_as or bench.relic
        command = [assembler] if bench.options.ivm64_as else [assembler, "asm"]
        command += ["-e", "start", assembly, "--bin", binary, "--sym", stem.with_suffix(".sym")]
        subprocess.run(command, check=True, capture_output=True)
        argument.write_text(str(rounds))
        native = build_native(bench, source)
        expected = subprocess.run([native, str(rounds)], check=True, capture_output=True).stdout
        loads.append(Workload(name, native, binary, argument, expected, None))
    return loads


def on_relic(bench: Bench, load: Workload, *options: str | Path) -> Job:
    report = bench.scratch / "report.json"

    def is_right(result: Result) -> bool:
        steps = take_report(report).get("steps", 0)
        counted = load.steps in (None, steps)
        return result.status == 0 and result.stdout == load.expected and counted

    command = [bench.relic, "run", load.binary, "-a", load.argument, "--report", report]
    return Job([*map(str, command), *options], is_right)


def on_emu(bench: Bench, load: Workload) -> Job:
    command = [bench.options.emu, "-a", load.argument, load.binary]
    return Job(command, lambda it: it.status == 0 and it.stderr == load.expected)


def natively(load: Workload) -> Job:
    command = [str(load.native), load.argument.read_text().strip()]
    return Job(command, lambda result: result.status == 0 and result.stdout == load.expected)


def speed(bench: Bench, title: str, loads: list[Workload]) -> dict[str, float]:
    rows, to_native, to_emu = [], [], {}
    for load in loads:
        jobs = {"relic": on_relic(bench, load), "native": natively(load)}
        results = bench.race(jobs | ({"emu": on_emu(bench, load)} if bench.options.emu else {}))
        relic = results["relic"]
        to_native.append(relic.seconds / results["native"].seconds)
        if "emu" in results:
            to_emu[load.name] = results["emu"].seconds / relic.seconds
        emu = f"{to_emu[load.name]:.1f}" if to_emu else ""
        seconds, peak = f"{relic.seconds:.3f}", f"{relic.peak_megabytes:.0f}"
        rows.append([load.name, seconds, peak, f"{to_native[-1]:.2f}", emu])
    emu = f"{statistics.geometric_mean(to_emu.values()):.1f}" if to_emu else ""
    rows.append(["geometric mean", "", "", f"{statistics.geometric_mean(to_native):.2f}", emu])
    table(title, ["program", "seconds", "MB", "relic / native", "emulator / relic"], rows)
    return to_emu


def boot(bench: Bench) -> dict[str, float]:
    """Times the boot program. It needs --emu, the only independent check of the output."""
    options = bench.options
    if not (options.boot and options.reel and options.emu):
        return {}
    arguments = ["-m", BOOT_MEMORY, "-i", options.reel, options.boot]
    report = bench.scratch / "report.json"
    command = [bench.relic, "run", *arguments, "--report", report]
    text = subprocess.run(command, check=True, capture_output=True).stdout
    results = bench.race(
        {
            "relic": Job(command, lambda result: result.status == 0 and result.stdout == text),
            "emu": Job([options.emu, *arguments], lambda it: it.status == 0 and it.stderr == text),
        }
    )
    relic, emu = results["relic"], results["emu"]
    ratio, steps = emu.seconds / relic.seconds, take_report(report)["steps"]
    peaks = [f"{result.peak_megabytes:.0f}" for result in (relic, emu)]
    header = ["steps", "seconds", "MB", "emulator's MB", "emulator / relic"]
    table("Boot program", header, [[f"{steps:,}", f"{relic.seconds:.3f}", *peaks, f"{ratio:.1f}"]])
    return {"boot program": ratio}


def interpreter(bench: Bench, loads: list[Workload]) -> None:
    """Times the interpreter against vm.c, on a tenth of the rounds: all would take minutes."""
    rows = []
    for load in loads:
        argument, folder = bench.scratch / "tenth.arg", bench.scratch / f"{load.name}.out"
        argument.write_text(str(int(load.argument.read_text()) // 10))
        folder.mkdir()
        native = subprocess.run([load.native, argument.read_text()], capture_output=True).stdout
        tenth = Workload(load.name, load.native, load.binary, argument, native, None)
        jobs = {"relic": on_relic(bench, tenth, "--engine", "interp")}
        results = bench.race(jobs | {"vm": on_vm(bench, tenth, folder)})
        rows.append([load.name, f"{results['vm'].seconds / results['relic'].seconds:.2f}"])
    table("--engine interp", ["program", "vm.c / relic"], rows)


def on_vm(bench: Bench, load: Workload, folder: Path) -> Job:
    command = [bench.options.vm, "-a", load.argument, "-o", folder, load.binary]
    return Job(command, lambda _: take_files(folder).get("00000000.text") == load.expected)
