"""Spillover and the fastest peer, in turn, on the same data. Arguments name the jobs to run."""

import sys
from pathlib import Path

import numpy as np
from checkout import print_table
from clock import ask, at_least
from maps import geopackage

from spillover import core
from spillover.tests.support.data import read_geopackage

HERE = Path(__file__).resolve().parent


def equal(ours, theirs):
    return np.allclose(ours, theirs, rtol=1e-8, atol=0)


def same_tails(permutations):
    """Both sides draw at random. Where we may have stopped early, we made 255 draws or more."""

    def agree(ours, theirs):
        gaps, is_small = np.abs(ours - theirs), theirs < 0.05
        return gaps[is_small].mean() < 0.5 / np.sqrt(permutations) and gaps.mean() < 0.5 / 16

    return agree


def same_fit(ours, theirs):
    """The estimates, then their standard errors. spatialreg's are from a numerical Hessian."""
    (estimates, errors), (right, rough) = ours.reshape(2, -1), theirs.reshape(2, -1)
    return (np.abs(estimates - right) < errors / 20).all() and abs(
        errors[-1] / rough[-1] - 1
    ) < 0.05


def no_worse(ours, theirs):
    return -20 < ours - theirs <= 1e-6 * abs(theirs)


JOBS = {
    "queen": ("Queen contiguity", "pygeoda", 6, equal),
    "local_moran": ("Local Moran, 9,999 permutations", "pygeoda", 119, same_tails(9_999)),
    "local_geary": ("Local Geary, 9,999", "pygeoda", 30, same_tails(9_999)),
    "multivariate_geary": ("Multivariate Geary, 4 fields, 999", "pygeoda", 33, same_tails(999)),
    "global_moran": ("Global Moran, 999", "esda", 8, equal),
    "ols": ("OLS with all diagnostics", "spreg", 12, equal),
    "ml_lag": ("ML lag", "spatialreg", 12, same_fit),
    "ml_error": ("ML error", "spatialreg", 12, same_fit),
    "ml_small": ("ML lag, 3,107 polygons", "spreg", None, same_fit),
    "gwr": ("GWR with search, 3,107 polygons", "mgwr", 26, no_worse),
    "gwr_tested": ("The same with our test of variation, 3,107 polygons", "mgwr", None, no_worse),
}


def peer_command(job, layer):
    if JOBS[job][1] != "spatialreg":
        return [HERE.parent / ".venv-peers" / "bin" / "python", HERE / "theirs.py", job, layer]
    links = layer.with_suffix(".gal")
    core.write_weights(core.contiguity_weights(read_geopackage(layer).shapes), links)
    return ["Rscript", HERE / "theirs.R", job, layer, links]


def rows(jobs, disagreements):
    for job in jobs:
        title, peer, required, agree = JOBS[job]
        layer = geopackage(3_107 if "3,107" in title else 100_000)
        ours, theirs = (
            ask(sys.executable, HERE / "ours.py", job, layer),
            ask(*peer_command(job, layer)),
        )
        answers = np.array(ours["answer"]), np.array(theirs["answer"])
        if not agree(*answers):
            disagreements.append(f"{job}: {answers[0]} against {answers[1]}")
        times = [f"{side['seconds']:.3g}" for side in (ours, theirs)]
        ratio = theirs["seconds"] / ours["seconds"]
        yield [title, peer, *times, at_least(ratio, required) if required else f"{ratio:.3g}×"]


if __name__ == "__main__":
    disagreements = []
    headings = ["Job", "Peer", "Ours, s", "Peer, s", "Ratio"]
    print_table("Against peers", headings, rows(sys.argv[1:] or JOBS, disagreements))
    if disagreements:
        sys.exit("The answers differ:\n" + "\n".join(disagreements))
