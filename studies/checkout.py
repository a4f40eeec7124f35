"""Imports this checkout as `spillover` for the studies, and prints their tables."""

import importlib.util
import sys
from itertools import chain
from pathlib import Path

_ROOT = Path(__file__).resolve().parent.parent
_spec = importlib.util.spec_from_file_location(
    "spillover", _ROOT / "__init__.py", submodule_search_locations=[str(_ROOT)]
)
sys.modules["spillover"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["spillover"])


def print_table(title, headings, rows):
    print(f"\n{title}\n")
    for cells in chain([headings, ["---"] * len(headings)], rows):
        print(f"| {' | '.join(cells)} |", flush=True)
