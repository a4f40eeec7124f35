"""A report as one self-contained HTML page."""

from __future__ import annotations

import base64
from pathlib import Path

from ..progress import Progress, silent
from .document import Figure, Kind, Provenance, Report
from .figures import can_draw, render_png

_NO_FIGURES = "This report has no figures, because the Python package matplotlib is not installed."


def render_html(report: Report, provenance: Provenance, progress: Progress = silent) -> str:
    import jinja2

    blocks = [block for section in report.sections for block in section.blocks]
    figures = [block for block in blocks if isinstance(block, Figure)]
    drawable = can_draw()
    images = {}
    for position, figure in enumerate(figures if drawable else []):
        progress(position / len(figures))
        images[figure] = base64.b64encode(render_png(figure)).decode("ascii")
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(str(Path(__file__).with_name("templates"))),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("report.html").render(
        report=report,
        provenance=provenance,
        images=images,
        warnings=[*report.warnings, *([_NO_FIGURES] if figures and not drawable else [])],
        block_type=lambda block: type(block).__name__,
        TEXT=Kind.TEXT,
    )
