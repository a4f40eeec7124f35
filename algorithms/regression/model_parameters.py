"""Parameters that the regression algorithms share."""

from __future__ import annotations

from typing import Any

from ...core.regression.options import Estimator, Expansion, Instruments
from ..common import parameters as define

RESIDUAL_HELP = (
    "The layer shows the residuals: red where the model predicts too little, blue where too much. "
    "A good model leaves no patches of one colour."
)
ESTIMATOR_HELP = (
    "Maximum likelihood assumes normal errors of constant variance. If the OLS diagnostics reject "
    "either, choose instruments or moments, with robust standard errors."
)


def variables() -> list[Any]:
    """INPUT, and the model's variables."""
    return [
        define.layer(),
        define.field("DEPENDENT", "Dependent variable"),
        define.explained(
            define.field("PREDICTORS", "Predictors", multiple=True, optional=True),
            "A text field is categorical: each category is compared with the first in sort order.",
        ),
        define.explained(
            define.text("EXPRESSIONS", "More predictors, as expressions"),
            'QGIS expressions separated by semicolons, such as: ln("income"); "age"^2; "a"*"b"',
        ),
    ]


def categorical() -> Any:
    label = "Numeric codes to treat as categories"
    return define.advanced(
        define.explained(
            define.field("CATEGORICAL", label, multiple=True, optional=True),
            "These fields are predictors, whether or not they are listed above.",
        )
    )


def estimator() -> Any:
    labels = {
        Estimator.LIKELIHOOD: "Maximum likelihood",
        Estimator.MOMENTS: "Instruments or moments",
    }
    return define.choice("ESTIMATOR", "Estimator", labels)


def robust() -> Any:
    return define.explained(
        define.switch("ROBUST", "Heteroskedasticity-robust standard errors"),
        "For OLS, instruments and moments. Maximum likelihood has no robust form.",
    )


def lagged_predictors() -> Any:
    return define.explained(
        define.switch("LAGGED_PREDICTORS", "Add the neighbours' predictors (SLX or Durbin)"),
        "Adds the spatial lag of each predictor, named W_ and the predictor's name.",
    )


def instruments() -> Any:
    labels = {
        Instruments.SECOND_ORDER: "Lagged predictors, WX and W²X",
        Instruments.FIRST_ORDER: "Lagged predictors, WX",
        Instruments.FITTED: "Lagged fitted values",
    }
    return define.advanced(define.choice("INSTRUMENTS", "Instruments for the lag", labels))


def expansion() -> Any:
    labels = {
        Expansion.NONE: "No",
        Expansion.LINEAR: "Linear in the coordinates",
        Expansion.QUADRATIC: "Quadratic in the coordinates",
    }
    label = "Let coefficients drift across the map (spatial expansion)"
    return define.advanced(define.choice("EXPANSION", label, labels))


def error_weights() -> Any:
    parameter = define.weights_file("ERROR_WEIGHTS", "Second weights file, for the errors")
    return define.advanced(
        define.explained(parameter, "By default, the same weights as the lag's.")
    )


def outputs(layer_label: str = "Residuals") -> list[Any]:
    return [
        define.layer_output(layer_label),
        define.table_output("Table of estimates"),
        *define.report_outputs(),
        define.advanced(
            define.file_output("OUTPUT_CSV", "Models side by side, as CSV", "CSV files (*.csv)")
        ),
        define.advanced(
            define.file_output(
                "OUTPUT_LATEX", "Models side by side, as LaTeX", "LaTeX files (*.tex)"
            )
        ),
    ]
