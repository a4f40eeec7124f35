"""One figure, laid out and drawn in a single pass.

matplotlib's ticks and layout engines take four fifths of a small figure's time. So it only chooses
the ticks and draws the data, and the scales are measured and drawn here.
"""

from __future__ import annotations

import struct
import zlib
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .document import Figure
from .fonts import legible
from .optional import artists
from .palette import INK, RULE

DOTS_PER_INCH = 140
_POINT = DOTS_PER_INCH / 72
_GAP = 3 * _POINT
_TICK_SIZE, _LABEL_SIZE = 8.5, 9


class _Words(NamedTuple):
    """Measured text. Its width and height are in dots."""

    text: str
    font: Any
    is_formula: bool
    width: float
    height: float


class _Scale(NamedTuple):
    ticks: list[tuple[float, _Words]]
    label: _Words


def pixels_of(figure: Figure) -> Any:
    size = (figure.width, figure.height)
    sheet = artists().Figure(figsize=size, dpi=DOTS_PER_INCH, facecolor="white")
    canvas = artists().FigureCanvasAgg(sheet)
    axes = sheet.add_axes(_tickless_axes()(sheet, (0.15, 0.12, 0.8, 0.8)))
    figure.draw(axes)
    renderer = canvas.get_renderer()
    _choose_fonts(axes)
    scales = [_scale(axis, renderer) for axis in (axes.xaxis, axes.yaxis) if axes.axison]
    axes.set_axis_off()
    # A title with no place of its own would make ticks, in order to avoid them.
    font = axes.title.get_fontproperties().copy()
    axes.set_title(axes.get_title(), y=1, fontproperties=font, color=axes.title.get_color())
    _place(axes, scales, renderer)
    renderer.clear()
    sheet.draw(renderer)
    if scales:
        _draw_scales(axes, *scales, renderer=renderer)
    return np.array(renderer.buffer_rgba())


@lru_cache(maxsize=1)
def _tickless_axes() -> Any:
    def skip(*_arguments: Any, **_keywords: Any) -> None:
        pass

    class Tickless(artists().Axes):  # type: ignore[misc]
        """A new Axes would make ticks only to style and clip them."""

        grid = tick_params = skip

        def _init_axis(self) -> None:
            super()._init_axis()
            self.xaxis.set_clip_path = self.yaxis.set_clip_path = skip

    return Tickless


def _choose_fonts(axes: Any) -> None:
    legend = axes.get_legend()
    in_legend = [] if legend is None else [legend.get_title(), *legend.get_texts()]
    for each in (axes.title, *axes.texts, *in_legend):
        text, file = legible(each.get_text())
        each.set_text(text)
        if file:
            each.get_fontproperties().set_file(file)


def _measured(text: str, size: float, renderer: Any) -> _Words:
    text, file = legible(text)
    font = artists().FontProperties(size=size, fname=file)
    is_formula = text.startswith("$")  # As on a logarithmic scale. Users' dollars are escaped.
    text = text if is_formula else text.replace(r"\$", "$")
    width = renderer.get_text_width_height_descent(text, font, is_formula)[0] if text else 0
    return _Words(text, font, is_formula, width, size * _POINT * bool(text))


def _scale(axis: Any, renderer: Any) -> _Scale:
    low, high = sorted(axis.get_view_interval())
    slack = 1e-9 * (high - low)
    places, formatter = axis.get_majorticklocs(), axis.get_major_formatter()
    ticks = [
        (place, _measured(text, _TICK_SIZE, renderer))
        for place, text in zip(places, formatter.format_ticks(places))
        if low - slack <= place <= high + slack
    ]
    factor = formatter.get_offset().replace("1e", "× 1e", formatter.get_offset().startswith("1e"))
    text = axis.get_label_text() + (f" ({factor})" if factor else "")
    return _Scale(ticks, _measured(text, _LABEL_SIZE, renderer))


def _place(axes: Any, scales: list[_Scale], renderer: Any) -> None:
    """Leave the margins that the scales, the title and a legend need."""
    left = bottom = right = top = _GAP
    if scales:
        x, y = scales
        left += max((words.width for _, words in y.ticks), default=0) + y.label.height + 3 * _GAP
        bottom += _TICK_SIZE * _POINT + x.label.height + 3.5 * _GAP
        right += x.ticks[-1][1].width / 2 if x.ticks else 0
        top += _GAP
    top += 16 * _POINT * bool(axes.get_title())
    if axes.get_legend() is not None:
        legend, frame = axes.get_legend().get_window_extent(renderer), axes.bbox
        right = max(right, legend.x1 - frame.x1 + _GAP)
        top = max(top, legend.y1 - frame.y1 + _GAP) if legend.y0 > frame.y1 - _GAP else top
    width, height = renderer.width, renderer.height
    inner = max(width - left - right, width / 5), max(height - bottom - top, height / 5)
    axes.set_position((left / width, bottom / height, inner[0] / width, inner[1] / height))


def _draw_scales(axes: Any, x: _Scale, y: _Scale, *, renderer: Any) -> None:
    pen = renderer.new_gc()
    pen.set_foreground(INK)

    def write(words: _Words, across: float, up: float, angle: float = 0) -> None:
        if words.text:
            at = across, renderer.height - up
            renderer.draw_text(pen, *at, words.text, words.font, angle, words.is_formula)

    left, bottom, right, top = axes.bbox.extents
    strokes = [((left, top), (left, bottom)), ((left, bottom), (right, bottom))]
    for place, words in x.ticks:
        at = axes.get_xaxis_transform().transform((place, 0))[0]
        strokes.append(((at, bottom), (at, bottom - _GAP)))
        write(words, at - words.width / 2, bottom - _GAP - words.height)
    for place, words in y.ticks:
        at = axes.get_yaxis_transform().transform((0, place))[1]
        strokes.append(((left, at), (left - _GAP, at)))
        write(words, left - 2 * _GAP - words.width, at - 0.35 * words.height)
    start = min((left + right - x.label.width) / 2, renderer.width - x.label.width - _GAP)
    write(x.label, start, 1.5 * _GAP)
    write(y.label, y.label.height, max((bottom + top - y.label.width) / 2, 0), 90)
    pen.set_foreground(RULE)
    pen.set_linewidth(0.8)
    line = artists().Path
    path = line(np.reshape(strokes, (-1, 2)), [line.MOVETO, line.LINETO] * len(strokes))
    renderer.draw_path(pen, path, artists().IdentityTransform())


def as_png(rgba: Any) -> bytes:
    """Without the blank rows that a wide map leaves above and below it."""
    inked = np.flatnonzero(rgba.reshape(len(rgba), -1).min(axis=1) < 255)
    rgba = rgba[max(inked[0] - 4, 0) : inked[-1] + 5] if len(inked) else rgba
    height, width, _ = rgba.shape
    # Each row starts with its filter, which is none. Flat colours compress well without one.
    rows = np.zeros((height, 1 + 4 * width), dtype=np.uint8)
    rows[:, 1:] = rgba.reshape(height, -1)
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),
        b"pHYs" + struct.pack(">IIB", *[round(DOTS_PER_INCH / 0.0254)] * 2, 1),
        b"IDAT" + zlib.compress(rows.tobytes(), 2),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
