#!/usr/bin/env python3
"""`scans.py DIR` makes the small reel's simulated scans from the pictures of its pages in DIR.

Make those with `relic listing encode boot.s -o DIR --pictures --line-octets 32 --page-lines 16`.
"""

import random
import sys
from pathlib import Path

from PIL import Image, ImageChops, ImageFilter, ImageOps

SCANS: Path = Path(__file__).resolve().parent.parent / "scans"
SCALE: float = 1.3


def scan(page: Image.Image, degrees: float) -> Image.Image:
    """The page in a border: enlarged, turned, blurred, unevenly lit and grainy."""
    page = ImageOps.scale(ImageOps.expand(ImageOps.expand(page, 12, 255), 16, 0), SCALE)
    page = page.rotate(degrees, Image.Resampling.BICUBIC, expand=True)
    page = page.filter(ImageFilter.GaussianBlur(0.9))
    light = Image.radial_gradient("L").resize(page.size).point(lambda grey: 215 - grey // 4)
    grain = Image.frombytes("L", page.size, random.Random(1).randbytes(page.width * page.height))
    return ImageChops.add(ImageChops.multiply(page, light), grain.point(lambda grey: grey // 8))


def main() -> None:
    SCANS.mkdir(exist_ok=True)
    for path, degrees in zip(sorted(Path(sys.argv[1]).glob("*.png")), [0.8, -0.5], strict=True):
        scan(Image.open(path), degrees).save(SCANS / f"{path.stem}.jpg", quality=60)


if __name__ == "__main__":
    main()
