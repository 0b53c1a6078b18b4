"""A bar chart as an SVG file."""

from collections.abc import Mapping
from html import escape
from pathlib import Path

LEFT: int = 130
LONGEST: int = 440
ROW: int = 24


def write_chart(path: Path, title: str, bars: Mapping[str, float]) -> None:
    scale = LONGEST / max(bars.values())
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{LEFT + LONGEST + 50}"'
        f' height="{ROW * (len(bars) + 2)}" font-family="sans-serif" font-size="13" fill="#222">',
        '<rect width="100%" height="100%" rx="6" fill="#fff"/>',
        f'<text x="{LEFT}" y="{ROW}" font-weight="bold">{escape(title)}</text>',
    ]
    for row, (name, value) in enumerate(bars.items(), start=2):
        y, length = ROW * row, round(value * scale)
        parts += [
            f'<text x="{LEFT - 8}" y="{y}" text-anchor="end">{escape(name)}</text>',
            f'<rect x="{LEFT}" y="{y - 13}" width="{length}" height="17" fill="#2f6f9f"/>',
            f'<text x="{LEFT + length + 6}" y="{y}">{value:.0f}</text>',
        ]
    path.write_text("\n".join([*parts, "</svg>\n"]))
