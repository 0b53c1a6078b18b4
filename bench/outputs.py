"""Reads the files that a run wrote, and removes them so that they cannot pass a later check."""

import hashlib
import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from PIL import Image


def take_files(folder: Path) -> dict[str, bytes]:
    """Empties a folder, and returns its files by name."""
    files = {path.name: path.read_bytes() for path in sorted(folder.iterdir())}
    for name in files:
        (folder / name).unlink()
    return files


def take_report(path: Path) -> dict[str, Any]:
    """The file of `--report`, or an empty report if the run wrote none."""
    if not path.exists():
        return {}
    report: dict[str, Any] = json.loads(path.read_text())
    path.unlink()
    return report


def picture(file: bytes) -> Image.Image:
    return Image.open(io.BytesIO(file)).convert("RGB")


def digests(files: Mapping[str, bytes]) -> dict[str, str]:
    """A digest of each file. A picture's digest covers only its pixels, since encoders differ."""

    def content(name: str) -> bytes:
        if not name.endswith(".png"):
            return files[name]
        image = picture(files[name])
        return str(image.size).encode() + image.tobytes()

    return {name: hashlib.sha256(content(name)).hexdigest() for name in files}
