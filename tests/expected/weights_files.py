"""Writes weights_files.json: what libpysal reads from the sample files that ship with it.

For each file: features, links, the sum of the weights, and a checksum that depends on who is
linked to whom. Weights of a feature on itself are left out.
"""

import json
from pathlib import Path

import libpysal
import numpy as np

HERE = Path(__file__).resolve().parent
results = {}
for path in sorted((HERE.parents[2] / "shared" / "data" / "local" / "weights").iterdir()):
    weights = libpysal.io.open(str(path)).read()
    matrix, keys = weights.full()
    np.fill_diagonal(matrix, 0)
    keys = np.array(keys, dtype=float)
    results[path.name] = [
        len(keys),
        int((matrix > 0).sum()),
        matrix.sum(),
        keys @ matrix @ np.sqrt(keys),
    ]
(HERE / "weights_files.json").write_text(json.dumps(results, indent=1) + "\n")
