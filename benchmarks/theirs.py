"""A Python peer's side of one job. Arguments: the job and the layer."""

import os
import sys
import warnings

import esda
import geopandas
import libpysal
import numpy as np
import pygeoda
import spreg
from clock import PREDICTORS, report
from mgwr.gwr import GWR
from mgwr.sel_bw import Sel_BW

warnings.simplefilter("ignore")
job, path = sys.argv[1:]
frame = geopandas.read_file(path)
names = ["y", *PREDICTORS]
y, x = frame[names[:1]].to_numpy(), frame[names[1:]].to_numpy()
columns = [frame[name].tolist() for name in names]
CORES = len(os.sched_getaffinity(0))
FASTEST = {"permutation_method": "lookup-table", "cpu_threads": CORES}

if job in ("queen", "local_moran", "local_geary", "multivariate_geary"):
    geoda = pygeoda.open(frame)
    queen = pygeoda.queen_weights(geoda)
else:
    w = libpysal.weights.Queen.from_dataframe(frame, use_index=False, silence_warnings=True)
    w.transform = "r"
    centres = frame.geometry.centroid.get_coordinates().to_numpy()


def neighbour_counts():
    found = pygeoda.queen_weights(geoda)
    return lambda: [len(found.get_neighbors(row)) for row in range(len(frame))]


def diagnostics():
    fit = spreg.OLS(y, x, w, spat_diag=True, moran=True)
    tests = (fit.lm_lag, fit.lm_error, fit.rlm_lag, fit.rlm_error, fit.lm_sarma)
    return [fit.moran_res[1], *(test[0] for test in tests)]


def likelihood():
    fit = spreg.ML_Lag(y, x, w, method="LU", spat_impacts=None, spat_diag=False)
    return np.append(fit.betas, fit.std_err)


def gwr():
    bandwidth = Sel_BW(centres, y, x, n_jobs=CORES).search()
    return GWR(centres, y, x, bandwidth, n_jobs=CORES).fit().aicc


report(
    {
        "queen": neighbour_counts,
        "local_moran": lambda: (
            pygeoda.local_moran(queen, columns[0], permutations=9_999, **FASTEST).lisa_pvalues
        ),
        "local_geary": lambda: (
            pygeoda.local_geary(queen, columns[0], permutations=9_999, **FASTEST).lisa_pvalues
        ),
        "multivariate_geary": lambda: (
            pygeoda.local_multigeary(queen, columns, permutations=999, **FASTEST).lisa_pvalues
        ),
        "global_moran": lambda: esda.Moran(y.ravel(), w, permutations=999).I,
        "ols": diagnostics,
        "ml_small": likelihood,
        "gwr": gwr,
        "gwr_tested": gwr,
    }[job]
)
