"""BDIM against a plain C loop, and how the register machine and grading scale."""

import math
import random
import subprocess
import zipfile
from collections.abc import Callable
from pathlib import Path

from measure import ROOT, Bench, Job, Result, table

Quadruples = list[tuple[int, int, int, int]]

EXAMPLES: Path = ROOT / "examples"
COUNT: int = 30_000_000
PRIME: int = 200_000_000_000_027
CASES: list[tuple[str, str, int]] = [
    ("abs", "-7", 7),
    ("ap", "3 4 1000", sum(range(3, 4003, 4))),
    ("fact", "0", 1),
    ("fact", "20", math.factorial(20)),
    ("fib", "10", 55),
    ("gcd", "1071 462", math.gcd(1071, 462)),
    ("prime", "1000003", 1),
    ("prime", "1000001", 0),
    ("reverse", "90210", 1209),
    ("russian", "123 -456", 123 * -456),
]


def run(bench: Bench) -> None:
    race_bdim(bench)
    scale_reversal(bench)
    scale_grading(bench)


def prints(expected: str) -> Callable[[Result], bool]:
    return lambda result: result.status == 0 and result.stdout.decode() == expected


def bdim_programs() -> dict[str, tuple[Quadruples, int]]:
    """Each program, and the number that it prints."""
    start = [(16, 1, 0, 1), (16, COUNT, 0, 2)]
    count = [*start, (6, 0, 1, 0), (12, 2, 0, 3), (13, 3, 0, 2), (15, 0, 0, 0)]
    squares = [*start, (7, 2, 1, 2), (8, 2, 2, 3), (7, 3, 0, 0), (11, 2, 5, 4), (3, 4, 0, 4)]
    squares += [(13, 4, 0, 2), (15, 0, 0, 0)]
    divisor = [(16, 1, 0, 1), (16, PRIME, 0, 2), (16, 1, 0, 0), (6, 0, 1, 0), (9, 2, 0, 3)]
    divisor += [(12, 0, 3, 4), (10, 2, 0, 3), (11, 3, 6, 5), (4, 4, 5, 4), (13, 4, 0, 11)]
    divisor += [(14, 0, 0, 3), (15, 0, 0, 0)]
    root = math.isqrt(PRIME)
    return {
        "counting": (count, COUNT),
        # 0 - 1 + 4 - 9 + ... up to an odd (COUNT - 1) squared is minus a triangular number.
        "alternating squares": (squares, -COUNT * (COUNT - 1) // 2),
        "trial division": (divisor, next((d for d in range(2, root) if PRIME % d == 0), root + 1)),
    }


def race_bdim(bench: Bench) -> None:
    loop = bench.scratch / "bdim_loop"
    subprocess.run(["cc", "-O2", "-o", loop, Path(__file__).with_name("bdim_loop.c")], check=True)
    rows: list[list[str]] = []
    for name, (quadruples, answer) in bdim_programs().items():
        program = bench.scratch / "program.bdim"
        program.write_text("".join(f"({op},{i},{j},{k})\n" for op, i, j, k in quadruples))
        is_right = prints(f"{answer}\n")
        results = bench.race(
            {
                "relic": Job([bench.relic, "run", program, "--max-steps", "0"], is_right),
                "C": Job([loop, program], is_right),
            }
        )
        ours, theirs = results["relic"].seconds, results["C"].seconds
        rows.append([name, f"{ours:.3f}", f"{theirs:.3f}", f"{ours / theirs:.2f}"])
    table("BDIM, with loop detection", ["program", "relic, s", "C loop, s", "relic / C"], rows)


def scale_reversal(bench: Bench) -> None:
    jobs: dict[str, Job] = {}
    for letters in (1_000_000, 10_000_000):
        text = "".join(random.Random(letters).choices("ab", k=letters))
        r0 = bench.scratch / f"{letters}.txt"
        r0.write_text(text)
        command: list[str | Path] = [
            bench.relic,
            "run",
            EXAMPLES / "rm/reverse.rm",
            "--r0-file",
            r0,
        ]
        jobs[f"{letters:,} letters"] = Job(command, prints(text[::-1] + "\n"))
    compare("Reversing a string", bench.race(jobs))


def write_cases(folder: Path) -> Path:
    """A file of ten cases, which the BDIM examples pass."""
    cases = folder / "cases.toml"
    cases.write_text(
        "".join(
            f'[[case]]\nprogram = "{name}.bdim"\ninput = "{text}"\noutput = {answer}\n'
            for name, text, answer in CASES
        )
    )
    return cases


def scale_grading(bench: Bench) -> None:
    cases = write_cases(bench.scratch)
    zips = [bench.scratch / f"student{number}.zip" for number in range(1000)]
    for path in zips:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for program in (EXAMPLES / "bdim").iterdir():
                archive.write(program, f"{path.stem}/{program.name}")

    def job(students: int, cores: int) -> Job:
        summary = f"\n{students} of {students} submissions passed".encode()
        return Job(
            [bench.relic, "grade", cases, "--jobs", str(cores), *zips[:students]],
            lambda result: result.status == 0 and summary in result.stdout,
        )

    sizes = {"100 zips": job(100, 1), "1,000 zips": job(1000, 1)}
    compare("Grading 10 cases on one core", bench.race(sizes))
    cores = {"two cores": job(1000, 2), "one core": job(1000, 1)}
    compare("Grading 1,000 zips", bench.race(cores))


def compare(title: str, results: dict[str, Result]) -> None:
    """Prints each time, and its ratio to the first."""
    first = next(iter(results.values())).seconds
    rows = [
        [name, f"{result.seconds:.3f}", f"{result.seconds / first:.2f}"]
        for name, result in results.items()
    ]
    table(title, ["", "seconds", "ratio"], rows)
