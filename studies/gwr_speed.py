"""GWR with a bandwidth search on the US counties, beside mgwr. Needs mgwr and pytest."""

import argparse
import time
from pathlib import Path

import numpy as np
from checkout import print_table
from mgwr.gwr import GWR
from mgwr.sel_bw import Sel_BW

from spillover.core.columns import Variable
from spillover.core.geometry.space import centroids, flattened, map_coordinates
from spillover.core.gwr.fit import fit_gwr
from spillover.core.regression.design import build_design
from spillover.tests.support.data import read_geopackage

FIELDS = ("rep_2016", "income", "white_pct", "no_college_pct")


def timed(work):
    start, processor = time.perf_counter(), time.process_time()
    return work(), time.perf_counter() - start, time.process_time() - processor


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counties", type=Path, help="us_counties.gpkg")
    parser.add_argument("--kernel", default="bisquare", choices=["bisquare", "gaussian"])
    parser.add_argument("--fixed", action="store_true")
    parser.add_argument("--globe", action="store_true", help="great-circle distances")
    parser.add_argument("--jobs", type=int, default=1, help="mgwr's processes")
    arguments = parser.parse_args()
    layer = read_geopackage(arguments.counties.resolve(), geographic=True)
    values = np.array([layer[name] for name in FIELDS])
    keep = ~np.isnan(values).any(axis=0)
    y, *predictors = values[:, keep]
    design = build_design([Variable(*each) for each in zip(FIELDS[1:], predictors)], len(y))
    points = centroids(layer.shapes)[keep]
    points = points if arguments.globe else flattened(points)

    def ours():
        kind = "fixed" if arguments.fixed else "adaptive"
        fit = fit_gwr(y, design, points, kernel=arguments.kernel, bandwidth_type=kind)
        return fit.bandwidth, fit.aicc

    def theirs():
        data = map_coordinates(points), y[:, None], design.predictors
        options = {"kernel": arguments.kernel, "fixed": arguments.fixed}
        options |= {"spherical": arguments.globe, "n_jobs": arguments.jobs}
        bandwidth = Sel_BW(*data, **options).search()
        return bandwidth, GWR(*data, bandwidth, **options).fit().aicc

    rows = []
    for name, work in (("Spillover", ours), ("mgwr", theirs)):
        (bandwidth, aicc), *seconds = timed(work)
        rows.append([name, *(f"{value:.2f}" for value in seconds), f"{bandwidth:g}", f"{aicc:.3f}"])
    headings = ["", "Seconds", "CPU seconds in this process", "Bandwidth", "AICc"]
    print_table(f"{len(y):,} counties", headings, rows)


if __name__ == "__main__":
    main()
