"""The devices: reading a reel, and writing video."""

import argparse
import functools
import io
import struct
import subprocess
import wave
from collections.abc import Callable
from pathlib import Path

from PIL import Image

from measure import ROOT, Bench, Job, Result, one_core, table
from outputs import picture, take_files

WORKLOADS: Path = ROOT / "bench/workloads"

# Outputs the middle pixel of each frame. Relic and ivm64-emu both write them to 00000000.bytes.
ONE_PIXEL_EACH: str = """
    push! 0
next:
    read_frame! $0
    jump_zero!! $0 done
    read_pixel!! (/u $1 2) (/u $0 2)
    put_byte
    set_sp! &2
    add! 1
    jump! next
done:
    exit! 0
"""

PICTURES: int = 5000
# Small pictures, so that the cost of each file is as large a share of the run as it can be.
MANY_PICTURES: str = f"""
    push! {PICTURES}
next:
    new_frame* [64 64 0]
    set_pixel* [0 0 1 2 3]
    add! -1
    jump_not_zero!! $0 next
    exit
"""


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--unsynced", type=Path, help="a relic that does not sync its output")


def run(bench: Bench) -> None:
    if bench.options.reel:
        reel(bench)
        scans(bench)
    many_pictures(bench)
    video(bench)


def scans(bench: Bench) -> None:
    folder = bench.scratch / "tenth"
    count = len(list(folder.iterdir()))

    def is_right(result: Result) -> bool:
        return result.status == 0 and f": {count} frames".encode() in result.stdout

    job = Job([bench.relic, "scans", folder], is_right)
    results = bench.race({"all": job, "one": one_core(job)})
    seconds = results["all"].seconds
    table(
        f"relic scans, on {count} frames",
        ["seconds", "one core / all cores"],
        [[f"{seconds:.2f}", f"{results['one'].seconds / seconds:.2f}"]],
    )


def many_pictures(bench: Bench) -> None:
    """What it costs to put the output on disk before the run ends, and to record it."""
    program, out = bench.scratch / "pictures.s", bench.scratch / "pictures"
    program.write_text(MANY_PICTURES)

    def is_right(result: Result) -> bool:
        files = take_files(out)
        pictures = {picture(content).tobytes() for content in set(files.values())}
        expected = bytes([1, 2, 3]).ljust(64 * 64 * 3, b"\0")
        return result.status == 0 and len(files) == PICTURES and pictures == {expected}

    run: list[str | Path] = ["run", program, "-o", out]
    jobs = {
        "synced": Job([bench.relic, *run], is_right),
        "recorded": Job([bench.relic, *run, "--record", bench.scratch / "record"], is_right),
    }
    if bench.options.unsynced:
        jobs["unsynced"] = Job([bench.options.unsynced, *run], is_right)
    results = bench.race(jobs)
    seconds, unsynced = results["synced"].seconds, results.get("unsynced")
    table(
        f"{PICTURES} pictures of 64 x 64",
        ["seconds", "synced / unsynced", "with --record / without"],
        [
            [
                f"{seconds:.2f}",
                f"{seconds / unsynced.seconds:.2f}" if unsynced else "-",
                f"{results['recorded'].seconds / seconds:.2f}",
            ]
        ],
    )


def reel(bench: Bench) -> None:
    source, program, out = (bench.scratch / name for name in ("pixels.s", "pixels.b", "pixels"))
    source.write_text(ONE_PIXEL_EACH)
    subprocess.run([bench.relic, "asm", source], check=True, capture_output=True)
    frames = sorted(bench.options.reel.resolve().glob("*.png"))
    tenth = bench.scratch / "tenth"
    for folder in (out, tenth):
        folder.mkdir()
    for frame in frames[: (len(frames) + 9) // 10]:
        (tenth / frame.name).symlink_to(frame)
    seen: list[bytes] = []

    def reads(count: int) -> Callable[[Result], bool]:
        def is_right(result: Result) -> bool:
            seen.append(take_files(out).get("00000000.bytes", b""))
            return result.status == 0 and len(seen[-1]) == count and seen[0].startswith(seen[-1])

        return is_right

    few = len(list(tenth.iterdir()))
    relic: list[str | Path] = [bench.relic, "run", program, "-o", out, "-i"]
    jobs = {
        "all": Job([*relic, bench.options.reel], reads(len(frames))),
        "few": Job([*relic, tenth], reads(few)),
    }
    if emu := bench.options.emu:
        jobs["emu"] = Job([emu, "-o", out, "-i", bench.options.reel, program], reads(len(frames)))
    results = bench.race(jobs)
    whole, peer = results["all"], results.get("emu")
    # Without the emulator, the runs have been compared only with each other.
    if not peer and seen[0] != bytes(map(middle_pixel, frames)):
        raise SystemExit("wrong pixels from the reel")
    table(
        f"One pixel from each of {len(frames)} frames",
        ["seconds", "ivm64-emu / relic", "MB", f"MB for {few} frames"],
        [
            [
                f"{whole.seconds:.2f}",
                f"{peer.seconds / whole.seconds:.1f}" if peer else "-",
                f"{whole.peak_megabytes:.0f}",
                f"{results['few'].peak_megabytes:.0f}",
            ]
        ],
    )


def middle_pixel(frame: Path) -> int:
    with Image.open(frame) as image:
        x, y = image.width // 2, image.height // 2
        return image.crop((x, y, x + 1, y + 1)).convert("L").tobytes()[0]


def video(bench: Bench) -> None:
    out = bench.scratch / "video"
    out.mkdir()
    expected = (WORKLOADS / "video.expected").read_bytes()
    sizes: dict[str, int] = {}

    def job(name: str, command: list[str | Path]) -> Job:
        def is_right(result: Result) -> bool:
            files = take_files(out)
            pictures = [content for file, content in files.items() if file.endswith(".png")]
            sizes[name] = sum(map(len, pictures))
            return (
                result.status == 0
                and files.get("00000100.text") == expected
                and len(files) == 201
                and all(is_video_frame(files, frame) for frame in range(100))
            )

        arguments: list[str | Path] = ["-a", WORKLOADS / "video.arg", WORKLOADS / "video.b"]
        return Job([*command, "-o", out, *arguments], is_right)

    jobs = {"relic": job("relic", [bench.relic, "run"])}
    if bench.options.emu:
        jobs["emu"] = job("emu", [bench.options.emu])
    results = bench.race(jobs)
    own, peer = results["relic"], results.get("emu")
    table(
        "video, with -o",
        ["seconds", "ivm64-emu / relic", "MB of PNG", "PNG size, relic / ivm64-emu"],
        [
            [
                f"{own.seconds:.2f}",
                f"{peer.seconds / own.seconds:.1f}" if peer else "-",
                f"{sizes['relic'] / 1e6:.1f}",
                f"{sizes['relic'] / sizes['emu']:.2f}" if peer else "-",
            ]
        ],
    )


@functools.cache
def first_picture() -> Image.Image:
    samples = (
        sample & 0xFF
        for y in range(360)
        for x in range(640)
        for sample in ((x * x + y * y) // 512, x ^ y, x * y // 256)
    )
    return Image.frombytes("RGB", (640, 360), bytes(samples))


def video_picture(frame: int) -> Image.Image:
    """Red grows by 4 with each frame, and green by 1."""
    shifts = (4 * frame, frame, 0)
    return first_picture().point([(old + shift) & 0xFF for shift in shifts for old in range(256)])


@functools.cache
def video_sound(frame: int) -> bytes:
    pairs = ((t * 600 & 0xFFFF, t * (400 + frame) & 0xFFFF) for t in range(48000 // 25))
    return b"".join(struct.pack("<HH", *pair) for pair in pairs)


def is_video_frame(files: dict[str, bytes], frame: int) -> bool:
    """Whether the picture and the sound of that frame are right."""
    drawn, expected = picture(files[f"{frame + 1:08}.png"]), video_picture(frame)
    if drawn.size != expected.size or drawn.tobytes() != expected.tobytes():
        return False
    with wave.open(io.BytesIO(files[f"{frame + 1:08}.wav"])) as sound:
        is_stereo = sound.getparams()[:3] == (2, 2, 48000)
        samples: bytes = sound.readframes(sound.getnframes())
    return is_stereo and samples == video_sound(frame)
