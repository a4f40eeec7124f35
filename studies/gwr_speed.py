"""GWR with a bandwidth search on the US counties, beside mgwr. Needs mgwr and pytest."""

import argparse
import time
from pathlib import Path

import numpy as np
from autocorrelation_setup import print_table
from mgwr.gwr import GWR
from mgwr.sel_bw import Sel_BW

from spillover.core.columns import Variable
from spillover.core.geometry.space import centroids, flattened, map_coordinates
from spillover.core.gwr.fit import fit_gwr
from spillover.core.regression.design import build_design
from spillover.tests.support.data import read_geopackage

FIELDS = ("rep_2016", "income", "white_pct", "no_college_pct")


def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def compare(y, columns, points, kernel, bandwidth_type):
    design = build_design([Variable(*column) for column in columns.items()], len(y))
    ours, seconds = timed(
        lambda: fit_gwr(y, design, points, kernel=kernel, bandwidth_type=bandwidth_type)
    )
    data = map_coordinates(points), y[:, None], design.predictors

    def peer(jobs):
        fixed, spherical = bandwidth_type == "fixed", points.shape[1] == 3
        options = {"kernel": kernel, "fixed": fixed, "spherical": spherical, "n_jobs": jobs}
        return GWR(*data, Sel_BW(*data, **options).search(), **options).fit()

    theirs, peer_seconds = min((timed(lambda j=j: peer(j)) for j in (1, -1)), key=lambda r: r[1])
    return [
        f"{bandwidth_type} {kernel}, {'globe' if points.shape[1] == 3 else 'plane'}",
        *(f"{value:.2f}" for value in (seconds, peer_seconds)),
        f"{peer_seconds / seconds:.0f}×",
        f"{ours.aicc:.2f} ({ours.bandwidth:.6g})",
        f"{theirs.aicc:.2f} ({theirs.model.bw:.6g})",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counties", type=Path, help="us_counties.gpkg")
    parser.add_argument("--kernel", default="bisquare", choices=["bisquare", "gaussian"])
    parser.add_argument("--type", default="adaptive", choices=["adaptive", "fixed"])
    arguments = parser.parse_args()
    layer = read_geopackage(arguments.counties.resolve(), geographic=True)
    y, *predictors = values = np.array([layer[name] for name in FIELDS])
    keep = ~np.isnan(values).any(axis=0)
    columns = {name: column[keep] for name, column in zip(FIELDS[1:], predictors)}
    globe = centroids(layer.shapes)[keep]
    rows = (
        compare(y[keep], columns, points, arguments.kernel, arguments.type)
        for points in (flattened(globe), globe)
    )
    headings = ["Case", "Seconds", "mgwr", "Ratio", "AICc (bandwidth)", "mgwr's"]
    print_table(f"{keep.sum():,} counties", headings, rows)


if __name__ == "__main__":
    main()
