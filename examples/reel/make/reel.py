#!/usr/bin/env python3
"""Makes the small reel's picture, sound and frames. boot.s describes the format.

The pages come from `relic listing encode boot.s -o pages --line-octets 32 --page-lines 16`.
scans.py makes the scans of them.
"""

import itertools
import math
import struct
import wave
import zlib
from collections.abc import Sequence
from pathlib import Path

import picture

REEL: Path = Path(__file__).resolve().parent.parent
RATE: int = 8000
# The grid of cells in a frame. It must match the constants in boot.s.
LEFT, TOP, CELL_SIDE, COLUMNS, ROWS = 24, 28, 2, 224, 128
WIDTH, HEIGHT = 2 * LEFT + CELL_SIDE * COLUMNS, 2 * TOP + CELL_SIDE * ROWS


def bell() -> list[int]:
    """The sound of four overlapping bell notes, as signed 8-bit samples."""

    def note(hertz: float, age: float) -> float:
        turn = 2 * math.pi * hertz * age
        tone = math.sin(turn) + 0.3 * math.sin(2 * turn) * math.exp(-6 * age)
        return tone * min(1, 200 * age) * math.exp(-5 * age) if age > 0 else 0

    notes = list(enumerate([523.25, 659.25, 783.99, 1046.5]))
    times = (index / RATE for index in range(RATE * 5 // 4))
    return [round(64 * sum(note(hertz, time - 0.16 * n) for n, hertz in notes)) for time in times]


def runs(row: Sequence[picture.Colour]) -> bytes:
    """Run-length codes a row of pixels: a count of up to 255, then red, green and blue."""
    coded = bytearray()
    for colour, same in itertools.groupby(row):
        count = len(list(same))
        for done in range(0, count, 255):
            coded.extend([min(255, count - done), *colour])
    return bytes(coded)


def stream(documents: Sequence[bytes]) -> bytes:
    """The documents, each followed by a 16-bit sum of all the bytes so far, and then a zero."""
    octets = b""
    for document in documents:
        octets += document
        octets += struct.pack("<H", sum(octets) & 0xFFFF)
    return octets + b"\0"


def frame(octets: bytes) -> list[bytes]:
    """The rows of a frame: the grid, between two lines of sprocket holes."""
    cells = [85 * (octet >> shift & 3) for octet in octets for shift in (6, 4, 2, 0)]
    cells += [0] * (COLUMNS * ROWS - len(cells))

    def grey(x: int, y: int) -> int:
        column, row = (x - LEFT) // CELL_SIDE, (y - TOP) // CELL_SIDE
        if 0 <= column < COLUMNS and 0 <= row < ROWS:
            return cells[row * COLUMNS + column]
        return 255 if 8 <= min(y, HEIGHT - 1 - y) < 20 and 10 <= x % 31 < 21 else 0

    return [bytes(grey(x, y) for x in range(WIDTH)) for y in range(HEIGHT)]


def write_png(path: Path, rows: Sequence[bytes], channels: int) -> None:
    def chunk(content: bytes) -> bytes:
        size, check = len(content) - 4, zlib.crc32(content)
        return struct.pack(">I", size) + content + struct.pack(">I", check)

    size, colour_type = (len(rows[0]) // channels, len(rows)), {1: 0, 3: 2}[channels]
    header = b"IHDR" + struct.pack(">II5B", *size, 8, colour_type, 0, 0, 0)
    pixels = b"IDAT" + zlib.compress(b"".join(b"\0" + row for row in rows), 9)
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + chunk(header) + chunk(pixels) + chunk(b"IEND"))


def write_wav(path: Path, samples: Sequence[int]) -> None:
    with wave.open(str(path), "wb") as sound:
        sound.setparams((2, 2, RATE, 0, "NONE", ""))
        sound.writeframes(b"".join(struct.pack("=h", sample << 8) * 2 for sample in samples))


def main() -> None:
    letter, lake, samples = (REEL / "originals/letter.txt").read_bytes(), picture.draw(), bell()
    write_png(REEL / "originals/lake.png", [bytes(itertools.chain(*row)) for row in lake], 3)
    write_wav(REEL / "originals/bell.wav", samples)
    octets = stream(
        [
            struct.pack("<BH", 1, len(letter)) + letter,
            struct.pack("<BHH", 2, picture.WIDTH, picture.HEIGHT) + b"".join(map(runs, lake)),
            struct.pack(f"<BHH{len(samples)}b", 3, RATE, len(samples), *samples),
        ]
    )
    (REEL / "frames").mkdir(exist_ok=True)
    per_frame = COLUMNS * ROWS // 4
    for index, start in enumerate(range(0, len(octets), per_frame)):
        write_png(REEL / f"frames/{index:06}.png", frame(octets[start : start + per_frame]), 1)


if __name__ == "__main__":
    main()
