"""What checkpoints cost at the default interval."""

import json
from pathlib import Path

from measure import Bench, Job, Result, run_checked, table

MEGABYTES: int = 8
# Long enough for two checkpoints after the first.
SECONDS: int = 21
TRIAL_STEPS: int = 5 * 10**9

# Fills memory with noise, which is the slowest to compress, for as long as it may run.
NOISE: str = f"""
    push* [1 0]
next:
    store8!! (+ (* $1 6364136223846793005) 1) &1
    store8!! $1 (+ 0x100000 (& $0 {(MEGABYTES << 20) - 1}))
    add! 8
    jump! next
"""


def run(bench: Bench) -> None:
    program, report = bench.scratch / "noise.s", bench.scratch / "report.json"
    program.write_text(NOISE)
    states: dict[int, object] = {}

    def job(steps: int, *options: str | Path) -> Job:
        def is_right(result: Result) -> bool:
            ending = json.loads(report.read_text())
            is_same = states.setdefault(steps, ending["state"]) == ending["state"]
            return result.status == 124 and ending["steps"] == steps and is_same

        limit = ["--max-steps", str(steps)]
        return Job([bench.relic, "run", program, "--report", report, *limit, *options], is_right)

    steps = int(TRIAL_STEPS * SECONDS / run_checked(job(TRIAL_STEPS)).seconds)
    results = bench.race(
        {"without": job(steps), "with": job(steps, "--checkpoint", bench.scratch / "checkpoint")}
    )
    plain, saving = results["without"].seconds, results["with"].seconds
    table(
        f"Checkpoints of {MEGABYTES} MiB of noise: at the start, at intervals and at the limit",
        ["seconds without", "seconds with", "cost"],
        [[f"{plain:.2f}", f"{saving:.2f}", f"{saving / plain - 1:.1%}"]],
    )
