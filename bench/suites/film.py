"""The devices: reading a reel, and writing video."""

import functools
import struct
import subprocess
import zlib
from collections.abc import Callable
from pathlib import Path

from measure import ROOT, Bench, Job, Result, table

WORKLOADS: Path = ROOT / "bench/workloads"

# Both machines write these pixels to 00000000.bytes.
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


def run(bench: Bench) -> None:
    if bench.options.reel:
        reel(bench)
    video(bench)


def take(folder: Path) -> dict[str, bytes]:
    """Empties a folder, so that no run is judged by the files of another."""
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    for name in files:
        (folder / name).unlink()
    return files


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
            seen.append(take(out).get("00000000.bytes", b""))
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


def video(bench: Bench) -> None:
    out = bench.scratch / "video"
    out.mkdir()
    expected = (WORKLOADS / "video.expected").read_bytes()
    sizes: dict[str, int] = {}

    def job(name: str, command: list[str | Path]) -> Job:
        def is_right(result: Result) -> bool:
            files = take(out)
            pictures = [content for file, content in files.items() if file.endswith(".png")]
            sizes[name] = sum(map(len, pictures))
            return (
                result.status == 0
                and files.get("00000100.text") == expected
                and len(files) == 201
                and pixels(files["00000100.png"]) == video_picture(99)
                and all(files[f"{n + 1:08}.wav"][44:] == video_sound(n) for n in range(100))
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
def video_picture(frame: int) -> bytes:
    return bytes(
        sample & 0xFF
        for y in range(360)
        for x in range(640)
        for sample in ((x * x + y * y) // 512 + 4 * frame, (x ^ y) + frame, x * y // 256)
    )


@functools.cache
def video_sound(frame: int) -> bytes:
    pairs = ((t * 600 & 0xFFFF, t * (400 + frame) & 0xFFFF) for t in range(48000 // 25))
    return b"".join(struct.pack("<HH", *pair) for pair in pairs)


@functools.cache
def pixels(png: bytes) -> bytes:
    """Decodes a PNG file of 8-bit RGB."""
    at, compressed = 8, b""
    while at < len(png):
        size, kind = struct.unpack_from(">I4s", png, at)
        compressed += png[at + 8 : at + 8 + size] if kind == b"IDAT" else b""
        at += 12 + size
    filtered, length = zlib.decompress(compressed), 3 * struct.unpack_from(">I", png, 16)[0]
    # Each row starts with a black pixel, and a black row stands above the first.
    rows = [bytearray(3 + length)]
    for start in range(0, len(filtered), 1 + length):
        row = bytearray(3)
        for index, byte in enumerate(filtered[start + 1 : start + 1 + length]):
            left, up, corner = row[index], rows[-1][index + 3], rows[-1][index]
            row.append((byte + predicted(filtered[start], left, up, corner)) & 0xFF)
        rows.append(row)
    return b"".join(row[3:] for row in rows[1:])


def predicted(kind: int, left: int, up: int, corner: int) -> int:
    if kind == 4:
        return min(left, up, corner, key=lambda near: abs(left + up - corner - near))
    return (0, left, up, (left + up) // 2)[kind]
