"""A class in one platform zip against the same class in folders: time and peak memory."""

import os
import random
import re
import subprocess
import zipfile
from pathlib import Path

from measure import Bench, Job, table
from suites.classroom import EXAMPLES, write_cases

# Students hand in a report too. It is never read, but it makes the zip as large as a real one.
REPORT_BYTES: int = 100_000


def run(bench: Bench) -> None:
    cases = write_cases(bench.scratch)
    jobs: dict[str, Job] = {}
    for students in (1000, 100):
        download, folders = write_class(bench.scratch / str(students), students)
        jobs[f"{students:,} folders"] = job([bench.relic, "grade", cases, *folders], students)
        jobs[f"{students:,} in one zip"] = job([bench.relic, "grade", cases, download], students)
    results = bench.race(jobs)
    first = next(iter(results.values())).seconds
    rows: list[list[str]] = []
    for name, result in results.items():
        peak = peak_megabytes(jobs[name], bench.scratch / "scores.csv")
        rows.append([name, f"{result.seconds:.3f}", f"{result.seconds / first:.2f}", f"{peak:.1f}"])
    table("Grading 10 cases", ["students", "seconds", "ratio", "peak MB"], rows)


def job(command: list[str | Path], students: int) -> Job:
    summary = f"\n{students} of {students} submissions passed".encode()
    return Job(command, lambda result: result.status == 0 and summary in result.stdout)


def write_class(top: Path, students: int) -> tuple[Path, list[Path]]:
    """A Moodle download, and a plain folder for each of the same students."""
    files = {path.name: path.read_bytes() for path in (EXAMPLES / "bdim").iterdir()}
    files["report.pdf"] = random.Random(0).randbytes(REPORT_BYTES)
    folders = [top / f"student{number}" for number in range(students)]
    top.mkdir()
    with zipfile.ZipFile(top / "download.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for number, folder in enumerate(folders):
            folder.mkdir()
            for name, content in files.items():
                (folder / name).write_bytes(content)
                archive.writestr(f"Student {number}_{number}_assignsubmission_file/{name}", content)
    return top / "download.zip", folders


def peak_megabytes(job: Job, pipe: Path) -> float:
    """Relic's peak memory, read from /proc.

    The peak that `wait4` reports is counted from this process's, which is higher than Relic's.
    Giving `--csv` a named pipe makes Relic wait after grading, so that /proc can still be read.
    """
    os.mkfifo(pipe)
    command = [*job.command, "--csv", pipe]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        next(line for line in process.stdout if b"submissions passed" in line)
        status = Path(f"/proc/{process.pid}/status").read_text()
        pipe.read_bytes()
    pipe.unlink()
    return int(re.findall(r"VmHWM:\s*(\d+) kB", status)[0]) * 1024 / 1e6
