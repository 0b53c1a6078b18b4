"""Usage: seed.py TARGET FOLDER

Starts a corpus in FOLDER from the examples and the tests' fixtures, and writes FOLDER.dict.
"""

import io
import json
import re
import struct
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def files(*patterns: str) -> Iterator[bytes]:
    for folder in ("examples", "tests", "crates", "bench"):
        for pattern in patterns:
            for path in sorted((ROOT / folder).rglob(pattern)):
                if path.stat().st_size < 10_000:
                    yield path.read_bytes()


def sources() -> Iterator[bytes]:
    yield from files("*.s")
    yield b"IMPORT library/f\nEXPORT main\nmain: call! f\nreturn\n\1\2EXPORT f\nf: return\n"


def binaries() -> Iterator[bytes]:
    for page in files("0*.txt"):
        octets = bytes.fromhex("".join(line.split()[2] for line in page.decode().splitlines()))
        yield octets
        yield octets + b"--Labels--\nboot/main\t0\nboot/.L1\t9\n"


def checkpoints() -> Iterator[bytes]:
    """Each fixture whole, as its body, and without folders in the target's own framing."""
    for file in files("*.checkpoint"):
        body = zlib.decompressobj().decompress(file[12:])
        end = 8 + int.from_bytes(body[:8], "little")
        header = json.loads(body[8:end])
        yield from (file, body, body[8:end] + b"\0" + body[end:])
        header.update(frames=None, output=None, memory=400, sp=376)
        page = body[end : end + 8 + 400]
        yield json.dumps(header).encode() + b"\0" + page + b"\xff" * 8 + bytes(15)


def tiff(tags: dict[int, int]) -> bytes:
    """An 8 x 8 picture in one strip, or in one tile if `tags` give its size."""
    samples = bytes(range(256)) * 3
    samples = zlib.compress(samples) if tags.get(259) == 8 else samples
    offsets, sizes = (324, 325) if 322 in tags else (273, 279)
    tags = {256: 8, 257: 8, 258: 8, 259: 1, 262: 1, offsets: 8, sizes: len(samples)} | tags
    entries = [
        struct.pack("<HHII", tag, 3, 48 if tag == 320 else 1, tags[tag]) for tag in sorted(tags)
    ]
    start = struct.pack("<2sHI", b"II", 42, 8 + len(samples))
    return start + samples + struct.pack("<H", len(tags)) + b"".join(entries) + bytes(4)


def dpx(bits: int, packing: int) -> bytes:
    """A grey picture of 5 x 3 pixels."""
    file = bytearray(1664) + bytes(range(36))
    struct.pack_into(">4sI", file, 0, b"SDPX", 1664)
    struct.pack_into(">HII", file, 770, 1, 5, 3)
    struct.pack_into(">BxxBH", file, 800, 6, bits, packing)
    return bytes(file)


def bmp(bits: int, compression: int) -> bytes:
    """A picture of 2 x 2 pixels, with a palette of two colours."""
    header = struct.pack("<IIIIiiHHI12xII", 78, 0, 62, 40, 2, 2, 1, bits, compression, 2, 0)
    return b"BM" + header + bytes(range(8)) + bytes([1, 1, 0, 0]) * 4


def scans() -> Iterator[bytes]:
    yield from files("*.png", "*.jpg", "*.tif", "*.jp2", "*.j2k")
    yield from (dpx(bits, packing) for bits in (8, 10, 12, 16) for packing in (0, 1))
    yield from (bmp(1, 0), bmp(8, 0), bmp(8, 1), bmp(24, 0))
    yield from (b"P5 2 2 255 abcd", b"P5 1 2 999 \1a\2b", b"P2\n# a scan\n2 1 15\n3 4\n")
    yield from (tiff({259: compression}) for compression in (1, 2, 3, 4, 5, 7, 8, 32773))
    yield from (tiff({262: 2, 277: 3, 284: layout}) for layout in (1, 2))
    yield from map(tiff, [{322: 16, 323: 16}, {258: 4, 262: 3, 320: 8}, {258: 16, 317: 2}])


def downloads() -> Iterator[bytes]:
    """A small download from each platform, and one student's tar archive."""
    metadata = "submission_1:\n  :submitters:\n  - :name: Student One\n    :sid: '1'\n"
    attempt = "Lab_one_attempt_2025-01-09-10-00-00"
    for name, records in {
        "Student One_1_assignsubmission_file/a.bdim": {},
        "one_LATE_1_2_a-1.bdim": {},
        f"{attempt}_a.bdim": {f"{attempt}.txt": "Name: Student One (one)"},
        "1-2 - Student One - Mar 29, 2018 1205 PM/a.bdim": {"index.html": ""},
        "submission_1/a.bdim": {"submission_metadata.yml": metadata},
    }.items():
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for path, text in {name: "(0,0,0,0)", **records}.items():
                archive.writestr(path, text)
        yield packed.getvalue()
    yield tarfile.TarInfo("a.bdim").tobuf()


def rosters() -> Iterator[bytes]:
    yield from files("roster.csv")
    yield b'Student,ID,Lab (77)\n  Points Possible,,10\n"One, Student",1,\n'
    yield "Username\tQuiz [Total Pts: 10] |6\r\none\t\r\n".encode("utf-16")
    yield b"First Name;Last Name;Lab Points Grade;End-of-Line Indicator\nStudent;One;;#\n"


def functions() -> Iterator[bytes]:
    """Each of the floating-point test routines, unchanged."""
    yield from (bytes([function]) + bytes(16) for function in range(48))


def debugged() -> Iterator[bytes]:
    """A line with a breakpoint, and then a binary."""
    for line in (b"28", b"0x41 if [0x100]:4 > -3 && $1 != 'a' count 2", b"8..0x1f"):
        yield from (line + b"\n" + binary for binary in binaries())


def dictionary(folder: str) -> str:
    """The words that a reader knows, which are the short string literals of its source."""
    code = "".join(path.read_text() for path in (ROOT / folder).rglob("*.rs"))
    words = {*re.findall(r'"[!#-\[\]-~]{1,16}"', code), *(f'"{2**n - 1}"' for n in (31, 63, 64))}
    return "".join(f"{word}\n" for word in sorted(words))


# Each target's seeds, and the source of its reader.
TARGETS: dict[str, tuple[Iterator[bytes], str]] = {
    "assembly": (sources(), "crates/relic-asm/src"),
    "bdim": (files("*.bdim"), "crates/relic-classroom/src/bdim"),
    "cases": (files("cases.toml"), "crates/relic-grade/src/cases"),
    "checkpoint": (checkpoints(), "crates/relic-checkpoint/src"),
    "debugger": (debugged(), "crates/relic-workbench/src/debugger"),
    "disassembly": (binaries(), "crates/relic-asm/src"),
    "download": (downloads(), "crates/relic-grade/src/platform"),
    "float": (functions(), "crates/relic-float/src"),
    "jit": (binaries(), "crates/relic-jit/src/ir"),
    "listing": (files("0*.txt"), "crates/relic-listing/src"),
    "page": (iter([bytes(range(60, 256)) * 8]), "crates/relic-listing/src/picture"),
    "rm": (files("*.rm"), "crates/relic-classroom/src/rm"),
    "roster": (rosters(), "crates/relic-grade/src/platform"),
    "scan": (scans(), "crates/relic-film/src/scan"),
    "the": (files("*.the"), "crates/relic-classroom/src/the"),
}

if __name__ == "__main__":
    target, corpus = sys.argv[1:]
    seeds, reader = TARGETS[target]
    for number, seed in enumerate(seeds):
        Path(corpus, f"seed-{number}").write_bytes(seed)
    Path(f"{corpus}.dict").write_text(dictionary(reader))
