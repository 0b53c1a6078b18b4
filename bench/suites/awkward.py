"""Programs that gain little from a JIT: they are short, repeat little, or rewrite themselves."""

import subprocess
from pathlib import Path

from measure import ROOT, Bench, Job, Result, table
from outputs import take_report

TEN_INSTRUCTIONS: bytes = bytes([9, 1, 9, 2, 32, 9, 3, 33, 9, 9, 43, 1, 1, 0])


def counted(name: str, turns: int, body: str) -> str:
    """Assembly that runs `body` `turns` times, with the counter on top of the stack."""
    return f"push! {turns}\n{name}:\n{body}\nadd! -1\njump_not_zero!! $0 {name}\nset_sp! &1\n"


def brief_loops(count: int, turns: int) -> str:
    return "".join(counted(f"loop{n}", turns, f"store8!! (+ $0 {n}) &-9") for n in range(count))


def rewriting(turns: int, inner: str) -> str:
    """A loop that changes the operand of one of its own pushes in every iteration."""
    return counted("outer", turns, f"store1!! $0 (+ own 1)\n{inner}\nown:\npush1 0\nset_sp! &1")


def programs() -> dict[str, str]:
    hops = "".join(f"jump_zero!! $0 hop{n}\nnot\nnot\nhop{n}:\n" for n in range(200_000))
    moved = "push! (+ turn (* 8 (& $0 255)))\nload8\nset_sp! &1\n"
    rewrite_all = "store1!! (load1 (+ turn (& $0 31))) (+ turn (& $0 31))\n"
    return {
        "200,000 branches, each run 5 times": counted("turn", 5, hops),
        "5,000 loops of 450 turns": brief_loops(5000, 450),
        "2,000 loops of 1,500 turns": brief_loops(2000, 1500),
        "rewrites the next instruction": rewriting(3_000_000, ""),
        "rewrites between inner loops": rewriting(20_000, counted("inner", 200, "")),
        "rewrites all of its loop": counted("turn", 1_500_000, rewrite_all + moved),
        "leaves compiled code at each turn": counted("turn", 4_000_000, "push! 2\ncheck"),
        "moves its stack at each turn": counted("turn", 2_000_000, 2 * "set_sp! (^ &0 64)\n"),
    }


def against_interpreter(bench: Bench, name: str, binary: Path, *options: str) -> list[str]:
    report = bench.scratch / "report.json"
    command = [str(bench.relic), "run", str(binary), *options, "--report", str(report)]
    reference = subprocess.run([*command, "--engine", "interp"], capture_output=True, check=False)
    expected = take_report(report)
    if expected["stop"] == "fault":
        raise SystemExit(f"{name}: {expected['message']}")

    def is_right(result: Result) -> bool:
        ends_alike = take_report(report) == expected and result.status == reference.returncode
        return ends_alike and result.stdout == reference.stdout

    jobs = {engine: Job([*command, "--engine", engine], is_right) for engine in ["auto", "interp"]}
    results = bench.race(jobs)
    ratio = results["auto"].seconds / results["interp"].seconds
    return [name, f"{expected['steps']:,}", f"{ratio:.2f}"]


def run(bench: Bench) -> None:
    rows = []
    source, binary = bench.scratch / "awkward.s", bench.scratch / "awkward.b"
    for steps in [200_000, 1_000_000, 5_000_000]:
        program = ROOT / "bench/workloads/reedsolomon.b"
        rows.append(against_interpreter(bench, "cut short", program, "--max-steps", str(steps)))
    for name, text in programs().items():
        source.write_text(f"{text}exit! 0\n")
        subprocess.run([bench.relic, "asm", source, "--bin", binary], check=True)
        rows.append(against_interpreter(bench, name, binary))
    table("Awkward programs", ["program", "steps", "auto / interp"], rows)

    binary.write_bytes(TEN_INSTRUCTIONS)
    jobs = {
        "run": Job([bench.relic, "run", binary], lambda it: it.status == 0 and not it.stdout),
        "version": Job([bench.relic, "--version"], lambda it: it.stdout.startswith(b"relic ")),
    }
    results = bench.race(jobs)
    ratio = results["run"].seconds / results["version"].seconds
    table("Start-up", ["program", "run / --version"], [["ten instructions", f"{ratio:.2f}"]])
