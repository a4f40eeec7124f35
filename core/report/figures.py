"""Figures as PNG images. Only `Figure` objects are used: pyplot is not safe off the main thread."""

from __future__ import annotations

import importlib.util
import io
import warnings

from .document import Figure
from .palette import INK, RULE

_DOTS_PER_INCH = 130
_LONGEST_LABEL = 48


def can_draw() -> bool:
    return importlib.util.find_spec("matplotlib") is not None


def label(text: str) -> str:
    """Users' text for an axis or a legend: short, and never read as a formula."""
    short = text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"
    return " ".join(short.split()).replace("$", r"\$")


def render_png(figure: Figure) -> bytes:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure as Canvas

    size = (8.6 if figure.wide else 4.2, figure.height)
    canvas = Canvas(figsize=size, dpi=_DOTS_PER_INCH, constrained_layout=True)
    FigureCanvasAgg(canvas)
    axes = canvas.add_subplot()
    for side, spine in axes.spines.items():
        spine.set(visible=side in ("left", "bottom"), color=RULE)
    axes.tick_params(labelsize=8, color=RULE, labelcolor=INK)
    for text in (axes.xaxis.label, axes.yaxis.label):
        text.set(size=9, color=INK)
    figure.draw(axes)
    image = io.BytesIO()
    with warnings.catch_warnings():
        # A name in a script that the font lacks shows as boxes; the caption still has it.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        canvas.savefig(image, format="png", metadata={"Software": None})
    return image.getvalue()
