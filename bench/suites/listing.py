"""Reading simulated scans of a listing: the speed, and the lines read, refused or wrong."""

import argparse
import multiprocessing
import random
import shutil
import statistics
import subprocess
from pathlib import Path

from PIL import Image, ImageChops, ImageDraw, ImageFilter, ImageFont, ImageOps

from measure import Bench, Job, Result, run_checked, table

# The geometry of a real reel.
LINE_OCTETS, PAGE_LINES, FONT_PIXELS, BORDER = 163, 103, 20, 34
PAGE_SIZE: tuple[int, int] = (4028, 2092)
SCAN_SIZE: tuple[int, int] = (12288, 6878)
# The accuracy table uses smaller scans, which are harder to read and quicker to make.
ACCURACY_SCALE: float = 1.37
# Standard deviations: of the blur in pixels of the printed page, and of the grain in grey levels.
DAMAGE: list[tuple[float, int]] = [(0.5, 5), (1, 10), (1, 25), (1.5, 10), (1.5, 25), (2, 25)]
TIMED_PAGES: int = 2


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--font",
        type=Path,
        action="append",
        default=[],
        help="a monospaced font to print listings in; may be repeated; Relic's own by default",
    )


def run(bench: Bench) -> None:
    size = LINE_OCTETS * PAGE_LINES * TIMED_PAGES
    boot: Path | None = bench.options.boot
    program = boot.read_bytes()[:size] if boot else random.Random(1).randbytes(size)
    speed(bench, program)
    accuracy(bench, program[: LINE_OCTETS * PAGE_LINES])


def printed(bench: Bench, program: bytes, font: Path | None) -> list[tuple[str, Image.Image]]:
    """The text and the picture of each page."""
    binary, folder = bench.scratch / "program.b", bench.scratch / "printed"
    binary.write_bytes(program)
    shutil.rmtree(folder, ignore_errors=True)
    encode: list[str | Path] = [bench.relic, "listing", "encode", binary, "-o", folder]
    encode += ["--checksum", "tool", f"--line-octets={LINE_OCTETS}", f"--page-lines={PAGE_LINES}"]
    for flags in ([], ["--pictures"]):
        subprocess.run([*encode, *flags], check=True, capture_output=True)
    texts = {path: path.read_text() for path in sorted(folder.glob("*.txt"))}
    return [
        (text, typeset(text, font) if font else Image.open(path.with_suffix(".png")).copy())
        for path, text in texts.items()
    ]


def typeset(text: str, font: Path) -> Image.Image:
    """Draws a page of text, with each digit 12 pixels wide and aligned to whole pixels."""
    pitch = ImageFont.truetype(font, 100).getlength("0") / 100
    face = ImageFont.truetype(font, min(FONT_PIXELS, 12 / pitch))
    glyphs = {digit: Image.new("L", (24, 32)) for digit in set(text) - {"\n"}}
    for digit, glyph in glyphs.items():
        ImageDraw.Draw(glyph).text((6, 22), digit, 255, face, anchor="ls")
    page = Image.new("L", PAGE_SIZE, 255)
    for row, line in enumerate(text.splitlines()):
        for column, digit in enumerate(line):
            page.paste(0, (4 + 12 * column, 10 + FONT_PIXELS * row), glyphs[digit])
    return page


def scan(page: Image.Image, scale: float, blur: float, grain: int, seed: int) -> Image.Image:
    """The page in a black border: enlarged, turned by a degree, blurred, dimmed and grainy."""
    page = ImageOps.scale(ImageOps.expand(page, BORDER, 0), scale)
    page = page.rotate(1 if seed % 2 else -1, Image.Resampling.BILINEAR, expand=True)
    page = page.filter(ImageFilter.GaussianBlur(blur * scale)).point(lambda grey: 30 + grey * 0.8)
    light = Image.radial_gradient("L").point(lambda grey: 255 - grey * 0.3).resize(page.size)
    normal = statistics.NormalDist(128, grain)
    noise = Image.new("L", page.size)
    generator = random.Random(seed)
    noise.frombytes(b"".join(generator.randbytes(page.width) for _ in range(page.height)))
    noise = noise.point([round(normal.inv_cdf((rank + 0.5) / 256)) for rank in range(256)])
    return ImageChops.add(ImageChops.multiply(page, light), noise, offset=-128)


def write_scans(bench: Bench, program: bytes, folder: Path) -> None:
    folder.mkdir()
    pages = printed(bench, program, next(iter(bench.options.font), None))
    for index, (_, page) in enumerate(pages):
        frame = Image.new("L", SCAN_SIZE)
        frame.paste(scan(page, 2.96, 1, 10, index), (0, 130))
        frame.save(folder / f"{index}.png", compress_level=1)


def speed(bench: Bench, program: bytes) -> None:
    folder, out = bench.scratch / "scans", bench.scratch / "out.b"
    # A child's peak memory starts from its parent's, so another process makes the large pictures.
    maker = multiprocessing.get_context("fork").Process(
        target=write_scans, args=[bench, program, folder]
    )
    maker.start()
    maker.join()
    if maker.exitcode != 0:
        raise SystemExit("the scans could not be made")

    def job(pages: Path, expected: bytes) -> Job:
        def is_right(result: Result) -> bool:
            return result.status == 0 and out.read_bytes() == expected

        return Job([bench.relic, "listing", "decode", pages, "-o", out], is_right)

    first = job(folder / "0.png", program[: LINE_OCTETS * PAGE_LINES])
    results = bench.race({"1": first, str(len(list(folder.iterdir()))): job(folder, program)})
    table(
        "Scans of {} x {}, as PNG".format(*SCAN_SIZE),
        ["pages", "seconds", "seconds a page", "MB"],
        [
            [
                count,
                f"{it.seconds:.2f}",
                f"{it.seconds / int(count):.2f}",
                f"{it.peak_megabytes:.0f}",
            ]
            for count, it in results.items()
        ],
    )


def sure_lines(bench: Bench, picture: Path) -> list[str]:
    """The lines that Relic accepts in a picture of the first page of a listing."""
    out, mend = bench.scratch / "out.b", bench.scratch / "mend"
    shutil.rmtree(mend, ignore_errors=True)
    decode: list[str | Path] = [bench.relic, "listing", "decode", picture, "-o", out]
    result = run_checked(Job([*decode, "--mend", mend], lambda result: result.status in (0, 2)))
    if result.status == 0:
        return printed(bench, out.read_bytes(), None)[0][0].splitlines()
    lines = [line for page in mend.glob("*.txt") for line in page.read_text().splitlines()]
    # Relic writes a cropped image of each doubtful line, so the other lines were accepted.
    crops = {crop.stem.rpartition("-")[2] for crop in mend.glob("crops/*.png")}
    return [line for line in lines if line and line[0] != "#" and line.split()[0] not in crops]


def accuracy(bench: Bench, program: bytes) -> None:
    fonts: list[Path | None] = bench.options.font or [None]
    pages = [printed(bench, program, font)[0] for font in fonts]
    picture, rows, all_wrong = bench.scratch / "scan.pgm", [], 0
    for blur, grain in DAMAGE:
        read, wrong = [], 0
        for seed, (text, page) in enumerate(pages):
            scan(page, ACCURACY_SCALE, blur, grain, seed).save(picture)
            sure = sure_lines(bench, picture)
            read.append(len(set(sure) & set(text.splitlines())))
            wrong += len(sure) - read[-1]
        refused = PAGE_LINES * len(pages) - sum(read) - wrong
        rows.append([str(cell) for cell in (blur, grain, *read, refused, wrong)])
        all_wrong += wrong
    names = [f"read: {font.stem if font else 'Relic'}" for font in fonts]
    table(f"Pages of {PAGE_LINES} lines", ["blur", "grain", *names, "refused", "wrong"], rows)
    if all_wrong:
        raise SystemExit("a wrong line was accepted")
