"""Decodes the PNG files that emulators write, independently of them all."""

import struct
import zlib
from pathlib import Path


def paeth(left: int, above: int, corner: int) -> int:
    return min((left, above, corner), key=lambda near: abs(left + above - corner - near))


def rgb_pixels(path: Path) -> bytes:
    """The pixels of an 8-bit RGB picture that is not interlaced."""
    data, at, packed = path.read_bytes(), 8, b""
    width, height = struct.unpack_from(">II", data, 16)
    while at < len(data):
        length, kind = struct.unpack_from(">I4s", data, at)
        packed += data[at + 8 : at + 8 + length] if kind == b"IDAT" else b""
        at += 12 + length
    filtered, stride = zlib.decompress(packed), 3 * width + 1
    # Each row starts with a black pixel, which is what the filters see to the left of the first.
    rows = [bytearray(stride + 2)]
    for start in range(0, height * stride, stride):
        method, above = filtered[start], rows[-1]
        row = bytearray(3) + filtered[start + 1 : start + stride]
        for x in range(3, len(row)):
            left, up = row[x - 3], above[x]
            if method == 4:
                guess = paeth(left, up, above[x - 3])
            else:
                guess = (0, left, up, (left + up) // 2)[method]
            row[x] = (row[x] + guess) % 256
        rows.append(row)
    return b"".join(row[3:] for row in rows[1:])
