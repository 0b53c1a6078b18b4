"""Times whole processes, and stops the benchmark if a result fails its check."""

import argparse
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

ROOT: Path = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Result:
    """One finished process."""

    seconds: float
    status: int
    stdout: bytes
    stderr: bytes
    peak_megabytes: float


@dataclass(frozen=True)
class Job:
    """A command, and the test that its result must pass."""

    command: Sequence[str | Path]
    is_right: Callable[[Result], bool]
    environment: Mapping[str, str] | None = None


@dataclass(frozen=True)
class Bench:
    """What every suite is given."""

    relic: Path
    scratch: Path
    options: argparse.Namespace

    def race(self, jobs: Mapping[str, Job]) -> dict[str, Result]:
        """Runs the jobs in turn, round after round, and keeps the median run of each.

        A job stops repeating once its runs add up to `--seconds`, so a slow tool runs only once.
        """
        runs: dict[str, list[Result]] = {name: [] for name in jobs}
        for _ in range(self.options.rounds):
            for name, job in jobs.items():
                if sum(run.seconds for run in runs[name]) < self.options.seconds:
                    runs[name].append(run_checked(job))
        return {name: median(results) for name, results in runs.items()}


def one_core(job: Job) -> Job:
    """The same job, with all of its threads pinned to one core."""
    core = max(os.sched_getaffinity(0))
    return replace(job, command=["taskset", "--cpu-list", str(core), *job.command])


def median(results: Sequence[Result]) -> Result:
    return sorted(results, key=lambda result: result.seconds)[len(results) // 2]


def run_checked(job: Job) -> Result:
    with tempfile.TemporaryFile() as stdout, tempfile.TemporaryFile() as stderr:
        environment = {**os.environ, **(job.environment or {})}
        start = time.perf_counter()
        process = subprocess.Popen(
            job.command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, env=environment
        )
        _, wait_status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(wait_status)
        stdout.seek(0)
        stderr.seek(0)
        peak = usage.ru_maxrss * 1024 / 1e6
        result = Result(seconds, process.returncode, stdout.read(), stderr.read(), peak)
    if not job.is_right(result):
        command = " ".join(map(str, job.command))
        raise SystemExit(
            f"wrong result (exit {result.status}) from {command}\n"
            f"{result.stdout[-500:]!r}\n{result.stderr[-500:]!r}"
        )
    return result


def table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Prints a Markdown table."""
    print(f"\n### {title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(row) + " |", flush=True)
