"""The plugin's icons and translations."""

from __future__ import annotations

from pathlib import Path

from qgis.PyQt.QtCore import QCoreApplication

_ROOT = Path(__file__).resolve().parents[2]


def tr(text: str) -> str:
    return str(QCoreApplication.translate("Spillover", text))


def icon_path(name: str) -> str:
    return str(_ROOT / "icons" / f"{name}.svg")
