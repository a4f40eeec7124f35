"""Checks that libpysal and spdep read the weights files that Spillover writes.

Run it in a Python with libpysal, with Rscript and spdep on the PATH. It stops at a difference.
"""

import importlib
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import libpysal
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT.parent))
io = importlib.import_module(f"{ROOT.name}.core.weights.io")
Weights = importlib.import_module(f"{ROOT.name}.core.weights.matrix").Weights

SPDEP = """
suppressMessages(library(spdep)); arguments <- commandArgs(TRUE)
path <- arguments[1]; key <- arguments[-1]; ending <- tools::file_ext(path)
if (ending == "mtx") dense <- as.matrix(Matrix::readMM(path))
if (ending == "gal") dense <- nb2mat(read.gal(path, key), style = "B", zero.policy = TRUE)
if (ending == "gwt") {
  links <- suppressWarnings(read.gwt2nb(path, key))
  dense <- suppressWarnings(nb2mat(links, attr(links, "GeoDa")$dist, "B", zero.policy = TRUE))
}
cat(sprintf("%.17g", t(dense)))
"""


def from_libpysal(path, labels):
    read, keys = libpysal.io.open(str(path)).read().full()
    rows = [int(key) - 1 if path.suffix == ".mtx" else labels.index(str(key)) for key in keys]
    dense = np.zeros((len(labels), len(labels)))
    dense[np.ix_(rows, rows)] = read
    return dense


def from_spdep(path, labels):
    output = subprocess.check_output(["Rscript", "-e", SPDEP, path, *labels], text=True)
    return np.array(output.split(), dtype=float).reshape(len(labels), -1)


warnings.simplefilter("ignore")
rng = np.random.default_rng(0)
matrix = rng.random((30, 30)) * (rng.random((30, 30)) < 0.3) * (1 - np.eye(30))
matrix[4] = matrix[:, 4] = 0
readers = {from_libpysal: ("gal", "gwt", "kwt", "swm", "mtx"), from_spdep: ("gal", "gwt", "mtx")}
with tempfile.TemporaryDirectory() as folder:
    for ids in (None, rng.permutation(30) + 501):
        weights = Weights(matrix, ids)
        for reader, extensions in readers.items():
            for extension in extensions:
                path = Path(folder, f"w.{extension}")
                io.write_weights(weights, path, id_field="id", layer_name="a b", fingerprint="0f")
                expected = matrix > 0 if extension == "gal" else matrix
                np.testing.assert_allclose(reader(path, list(weights.labels)), expected, rtol=1e-12)
                print(reader.__name__, extension, "by row" if ids is None else "by id", "agrees")
