# SPDX-License-Identifier: GPL-2.0
"""Groups of bars, as an SVG file."""
import itertools
import math
from html import escape

# Okabe and Ito's palette, which stays distinct with colour blindness.
COLOURS = {"none": "#bbbbbb", "dm-cache": "#e69f00", "bcache": "#009e73",
           "dm-writecache": "#cc79a7", "hotset": "#0072b2"}
LEFT, RIGHT, TOP, HEIGHT, BOTTOM = 60, 20, 64, 240, 32
BAR, GAP, LETTER = 17, 22, 7


def axis_step(highest: float) -> float:
    power = 10.0 ** math.floor(math.log10(highest / 5))
    return next(power * factor for factor in (1, 2, 5, 10) if highest / (power * factor) <= 6)


def text(x: float, y: float, words: str, style: str) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(words)}</text>'


def draw(title: str, series: list[str], groups: dict[str, dict[str, float]]) -> str:
    highest = max(value for group in groups.values() for value in group.values()) or 1
    step = axis_step(highest)
    lines = math.ceil(highest / step)
    colour = {name: COLOURS.get(name, f"hsl({index * 137 % 360},55%,55%)")
              for index, name in enumerate(series)}
    # Where each group and each entry of the legend starts; the last is where they end.
    starts = list(itertools.accumulate(
        (max(BAR * len(group), LETTER * len(name)) + GAP for name, group in groups.items()),
        initial=LEFT + GAP // 2))
    keys = list(itertools.accumulate((LETTER * len(name) + 30 for name in series), initial=LEFT))
    width = max(starts[-1], keys[-1], LEFT + 8 * len(title)) + RIGHT

    def y_of(value: float) -> float:
        return TOP + HEIGHT * (1 - value / (lines * step))

    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" '
             f'height="{TOP + HEIGHT + BOTTOM}" font-family="sans-serif" font-size="12">',
             '<rect width="100%" height="100%" fill="white"/>',
             text(LEFT, 22, title, 'font-size="14" font-weight="bold"')]
    for x, name in zip(keys, series):
        parts += [f'<rect x="{x}" y="35" width="11" height="11" fill="{colour[name]}"/>',
                  text(x + 15, 45, name, 'fill="#333"')]
    for line in range(lines + 1):
        y = y_of(line * step)
        parts += [f'<path d="M{LEFT} {y:.0f}H{width - RIGHT}" stroke="#ddd"/>',
                  text(LEFT - 6, y + 4, f"{line * step:,g}", 'text-anchor="end"')]
    for start, end, (name, group) in zip(starts, starts[1:], groups.items()):
        middle = (start + end - GAP) / 2
        parts.append(text(middle, TOP + HEIGHT + 18, name, 'text-anchor="middle"'))
        for index, (bar, value) in enumerate(group.items()):
            parts.append(f'<rect x="{middle + BAR * (index - len(group) / 2):.0f}" '
                         f'y="{y_of(value):.1f}" width="{BAR - 2}" '
                         f'height="{y_of(0) - y_of(value):.1f}" fill="{colour[bar]}">'
                         f'<title>{escape(bar)}: {value:,.1f}</title></rect>')
    return "\n".join([*parts, "</svg>\n"])
