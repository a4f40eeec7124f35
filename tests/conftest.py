"""Import this checkout as `spillover`, whatever its folder is called."""

import importlib.util
import sys
from pathlib import Path

from hypothesis import settings

_ROOT = Path(__file__).resolve().parent.parent
_spec = importlib.util.spec_from_file_location(
    "spillover", _ROOT / "__init__.py", submodule_search_locations=[str(_ROOT)]
)
sys.modules["spillover"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["spillover"])

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")
