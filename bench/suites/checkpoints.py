"""What checkpoints cost at the default interval."""

import subprocess
from pathlib import Path
from typing import Any

from measure import Bench, Job, Result, run_checked, table
from outputs import take_report

MEGABYTES: int = 8
# Long enough for two checkpoints after the first.
SECONDS: int = 21
TRIAL_STEPS: int = 5 * 10**9
# The multiplier of Knuth's linear congruential generator.
MULTIPLIER: int = 6364136223846793005

# Fills memory with noise until the step limit. Noise is the slowest data to compress.
NOISE: str = f"""
    push* [1 0]
next:
    store8!! (+ (* $1 {MULTIPLIER}) 1) &1
    store8!! $1 (+ 0x100000 (& $0 {(MEGABYTES << 20) - 1}))
    add! 8
    jump! next
"""


def is_noise(report: dict[str, Any]) -> bool:
    """Whether the generator's value is right for the offset. They are the two deepest words."""
    offset, value = (int(word, 16) for word in report["state"]["stack"][-2:])
    # The run may have stopped after updating the value, but before updating the offset.
    return value in (noise_after(offset // 8), noise_after(offset // 8 + 1))


def noise_after(turns: int) -> int:
    """1 + M + M^2 + ... + M^turns, modulo 2^64."""
    return (pow(MULTIPLIER, turns + 1, (MULTIPLIER - 1) << 64) - 1) // (MULTIPLIER - 1)


def run(bench: Bench) -> None:
    program, report = bench.scratch / "noise.s", bench.scratch / "report.json"
    program.write_text(NOISE)
    checkpoint = bench.scratch / "checkpoint"

    def job(steps: int, saves: bool = False) -> Job:
        limit: list[str | Path] = ["--report", report, "--max-steps", str(steps)]

        def is_right(result: Result) -> bool:
            ending = take_report(report)
            if result.status != 124 or ending.get("steps") != steps or not is_noise(ending):
                return False
            if not saves:
                return True
            subprocess.run([bench.relic, "resume", checkpoint, *limit], capture_output=True)
            checkpoint.unlink()
            return take_report(report) == ending

        options: list[str | Path] = ["--checkpoint", checkpoint] if saves else []
        return Job([bench.relic, "run", program, *limit, *options], is_right)

    steps = int(TRIAL_STEPS * SECONDS / run_checked(job(TRIAL_STEPS)).seconds)
    results = bench.race({"without": job(steps), "with": job(steps, saves=True)})
    plain, saving = results["without"].seconds, results["with"].seconds
    table(
        f"Checkpoints of {MEGABYTES} MiB of noise: at the start, at intervals and at the limit",
        ["seconds without", "seconds with", "cost"],
        [[f"{plain:.2f}", f"{saving:.2f}", f"{saving / plain - 1:.1%}"]],
    )
