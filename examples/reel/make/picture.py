"""Draws a lake at dusk. Its shapes are flat, so that run-length coding makes it small."""

import math

Colour = tuple[int, int, int]

WIDTH: int = 480
HEIGHT: int = 240
SHORE: int = 164
SUN: tuple[int, int, int] = (300, 96, 30)
GLOW: Colour = (252, 176, 108)
SKY: list[Colour] = [(38, 44, 96), (110, 72, 128), (226, 112, 112), GLOW, (255, 220, 150)]
LAKE: list[Colour] = [(250, 190, 128), (206, 112, 116), (96, 66, 120), (34, 36, 82)]
NIGHT: Colour = (24, 24, 54)
SUNLIGHT: Colour = (255, 240, 200)
# Far to near: the height at the edges, the phase of the peaks, and the colour.
RIDGES: list[tuple[int, float, Colour]] = [
    (92, 0.9, (178, 100, 126)),
    (62, 2.6, (116, 70, 116)),
    (30, 4.4, (64, 48, 94)),
]
PINES: list[tuple[int, int]] = [(20, 104), (48, 128), (76, 86), (100, 58), (440, 52), (464, 78)]
STARS: set[tuple[int, int]] = {(n * n * 37 % WIDTH, n * n * n % 47) for n in range(1, 32)}


def mix(first: Colour, second: Colour, part: float) -> Colour:
    red, green, blue = (round(a + (b - a) * part) for a, b in zip(first, second, strict=True))
    return red, green, blue


def gradient(stops: list[Colour], part: float) -> Colour:
    place = min(max(part, 0), 0.999) * (len(stops) - 1)
    return mix(stops[int(place)], stops[int(place) + 1], place % 1)


def zigzag(angle: float) -> float:
    return math.asin(0.98 * math.sin(angle))


def ridge_at(x: float, y: float) -> Colour | None:
    valley = 1 - 0.56 * math.exp(-(((x - SUN[0]) / 105) ** 2))
    for height, phase, colour in reversed(RIDGES):
        peaks = 0.14 * zigzag(x / 31 + phase) + 0.05 * zigzag(x / 11 + 3 * phase)
        if SHORE - y < height * valley * (1 + peaks):
            return colour
    return None


def is_foreground(x: float, y: float) -> bool:
    for centre, height in PINES:
        down = y - (HEIGHT - 10 - height)
        if down > 0 and abs(x - centre) < 0.13 * down + 0.45 * (down % 13) * min(1, down / 30):
            return True
    return y > HEIGHT - 22 * max(1 - (x / 150) ** 2, 0.8 - ((WIDTH - x) / 90) ** 2)


def colour_at(x: float, y: float) -> Colour:
    row, (sun_x, sun_y, radius) = int(y), SUN
    if is_foreground(x, y):
        return NIGHT
    if row < SHORE:
        sky = gradient(SKY, row / 140)
        if ridge := ridge_at(x, y):
            return mix(ridge, SKY[2], 0.2 * max(0, row - 110) / 54)
        if math.hypot(x - sun_x, y - sun_y) < radius:
            return SUNLIGHT
        return mix(sky, SUNLIGHT, 0.7) if (int(x), row) in STARS else sky
    depth = row - SHORE
    water, ripple = gradient(LAKE, depth / 80), math.sin(depth * 1.7) * (1 + depth / 12)
    glitter = (radius - depth / 4) * (0.7 + 0.3 * math.sin(depth * 0.9))
    if depth > 12 and depth % 4 < 2 and abs(int(x) - sun_x + ripple) < glitter:
        return mix(water, SUNLIGHT, 0.8 - depth / 130)
    mirrored = ridge_at(int(x) + ripple, SHORE - 1.7 * depth - 1)
    return mix(water, mirrored, 0.62) if mirrored else water


def pixel(x: int, y: int) -> Colour:
    """The mean of four points, which smooths the edges."""
    points = [colour_at(x + dx, y + dy) for dx in (0.25, 0.75) for dy in (0.25, 0.75)]
    red, green, blue = (sum(channel) // 4 for channel in zip(*points, strict=True))
    return red, green, blue


def draw() -> list[list[Colour]]:
    return [[pixel(x, y) for x in range(WIDTH)] for y in range(HEIGHT)]
