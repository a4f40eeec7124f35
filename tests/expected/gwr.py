"""Writes gwr.json: mgwr's results on its Georgia example. Needs mgwr and libpysal.

The data is libpysal's GData_utm.csv (BSD 3-Clause, PySAL Developers): figures from the 1990 US
census, as used by Fotheringham, Brunsdon and Charlton (2002).
"""

import json
from pathlib import Path

import libpysal
import mgwr
import numpy as np
import pandas as pd
from mgwr.gwr import GWR
from mgwr.sel_bw import Sel_BW

PREDICTORS = ["PctRural", "PctPov", "PctBlack"]
CASES = [
    ("bisquare", "adaptive", 90, False),
    ("bisquare", "fixed", 209267.689, False),
    ("gaussian", "adaptive", 49, False),
    ("gaussian", "fixed", 87308.298, False),
    ("bisquare", "adaptive", 60, True),
]
EVERY = 4

table = pd.read_csv(Path(libpysal.__file__).parent / "examples" / "georgia" / "GData_utm.csv")
y, x = table[["PctBach"]].to_numpy(), table[PREDICTORS].to_numpy()


def case(kernel, bandwidth_type, bandwidth, spherical):
    coordinates = table[["Longitud", "Latitude"] if spherical else ["X", "Y"]].to_numpy()
    options = {
        "kernel": kernel,
        "fixed": bandwidth_type == "fixed",
        "spherical": spherical,
        "n_jobs": 1,
    }
    fit = GWR(coordinates, y, x, bandwidth, **options).fit()
    searched = Sel_BW(coordinates, y, x, **options).search()
    local = {
        "estimates": fit.params,
        "std_errors": fit.bse,
        "t_values": fit.tvalues,
        "residuals": fit.resid_response,
        "standardised_residuals": fit.std_res,
        "leverage": fit.influ,
        "local_r2": fit.localR2,
        "condition_numbers": fit.local_collinearity()[2],
    }
    rounded = np.vectorize(lambda value: float(f"{value:.10g}"))
    return {
        "kernel": kernel,
        "bandwidth_type": bandwidth_type,
        "bandwidth": bandwidth,
        "spherical": spherical,
        "local": {key: rounded(np.squeeze(each)[::EVERY]).tolist() for key, each in local.items()},
        "overall": {
            "aicc": fit.aicc,
            "effective_parameters": fit.ENP,
            "variance": fit.sigma2,
            "r2": fit.R2,
            "adjusted_alpha": fit.adj_alpha[1],
            "critical_t": fit.critical_tval(),
        },
        "searched_bandwidth": float(searched),
        "searched_aicc": GWR(coordinates, y, x, searched, **options).fit().aicc,
    }


document = {
    "source": f"mgwr {mgwr.__version__}",
    "data": table[["X", "Y", "Longitud", "Latitude", "PctBach", *PREDICTORS]].to_dict("list"),
    "predictors": PREDICTORS,
    "every": EVERY,
    "cases": [case(*each) for each in CASES],
}
Path(__file__).with_suffix(".json").write_text(json.dumps(document, separators=(",", ":")) + "\n")
