"""Seconds on a panel the size of the US counties: 3,103 polygons in 5 periods."""

import time

import numpy as np
from checkout import print_table
from clock import at_most
from maps import voronoi_cells

from spillover import core
from spillover.core.data.columns import Variable
from spillover.core.panel.models import fit_panel
from spillover.core.solvers.spatial_filter import SpatialFilter
from spillover.tests.support.panels import draw_outcome, panel_problem, specification

N, T, ZONES = 3_103, 5, 49
MOST_FOR_ANALYSIS, MOST_FOR_BALTAGI = 2, 4


def simulated():
    rng, shapes = np.random.default_rng(0), core.shapes_from_wkb(voronoi_cells(N))
    weights = core.contiguity_weights(shapes).standardized()
    x = rng.normal(size=(3, N, T)).cumsum(axis=2)
    trend = x[0] - x[1] + rng.normal(size=T)
    y = draw_outcome(rng, trend, SpatialFilter(weights), 0.3, 0.6, 4.0, baltagi=True)
    return shapes, weights, y, dict(zip(("x1", "x2", "x3"), x))


def best_time(work):
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def whole_runs(shapes, y, predictors):
    """With default weights, the local tests and the report."""
    units, periods = np.indices(y.shape).reshape(2, -1)
    table = {"id": units, "t": periods, **{name: x.ravel() for name, x in predictors.items()}}
    gappy = np.where(np.random.default_rng(1).random(y.shape) < 0.03, np.nan, y)
    keywords = {"unit_field": "id", "time_field": "t", "shapes": shapes}

    def run(function, outcome):
        data = {**table, "y": outcome.ravel()}
        core.html_report(function({"id": range(N)}, "y", [*predictors], table=data, **keywords))

    jobs = {
        "`panelmodel`, defaults": lambda: run(core.panel_model, y),
        "`analyzepanel`": lambda: run(core.analyze_panel, y),
        "`analyzepanel`, 3% missing": lambda: run(core.analyze_panel, gappy),
    }
    return {name: best_time(job) for name, job in jobs.items()}


def fits(weights, y, predictors, model):
    zones = np.repeat(np.arange(N) % ZONES, T).astype(float)
    predictors = {**predictors, "zone": Variable("zone", zones, tuple(map(str, range(ZONES))))}

    def fit(form):
        fit_panel(panel_problem(y, predictors, weights), specification(model, "random", form))

    return [best_time(lambda form=form: fit(form)) for form in ("kapoor", "baltagi")]


if __name__ == "__main__":
    shapes, weights, y, predictors = simulated()
    runs = whole_runs(shapes, y, predictors)
    default, analysis, _ = runs.values()
    rows = [[name, f"{seconds:.2f}", f"{seconds / default:.1f}×"] for name, seconds in runs.items()]
    print_table("Whole runs", ["Run", "Seconds", "Ratio"], rows)
    pairs = {model: fits(weights, y, predictors, model) for model in ("error", "combined")}
    rows = [
        [model, f"{k:.2f}", f"{b:.2f}", at_most(b / k, MOST_FOR_BALTAGI)]
        for model, (k, b) in pairs.items()
    ]
    print_table("Random effects by likelihood", ["Model", "Kapoor, s", "Baltagi, s", "Ratio"], rows)
    if analysis > MOST_FOR_ANALYSIS * default:
        raise SystemExit(f"analyzepanel takes over {MOST_FOR_ANALYSIS} times the default model.")
