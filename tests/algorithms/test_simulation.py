"""The simulate and montecarlo algorithms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qgis.core import QgsProcessingException

from spillover.tests.support.data import COLUMBUS, columbus, columbus_weights
from spillover.tests.support.running import (
    Log,
    column,
    memory_layer,
    numbers,
    refusal,
    run,
    squares,
)

SMALL = {"VALUES": "0.6, 0", "REPLICATIONS": 30, "OUTPUT_TABLE": "TEMPORARY_OUTPUT"}


@pytest.mark.parametrize(("model", "rho", "lambda_"), [(0, 0.6, 0), (1, 0, -0.4), (2, 0.6, -0.4)])
def test_the_fields_satisfy_the_process(model, rho, lambda_):
    results = run("simulate", INPUT=COLUMBUS, MODEL=model, RHO=0.6, LAMBDA=-0.4, SLOPES="2")
    y, x, e = (numbers(results.layer(), name) for name in ("sim_y", "sim_x", "sim_e"))
    lag = columbus_weights().lag
    u = y - rho * lag(y) - 1 - 2 * x
    assert_allclose(u - lambda_ * lag(u), e, atol=1e-10)
    assert ("was not used" in results.warnings) == (model != 2)
    z = y - y.mean()
    assert results["MORAN_I"] == pytest.approx(z @ lag(z) / (z @ z))


def test_own_predictors(tmp_path):
    options = {"PREDICTORS": ["INC", "HOVAL"], "OUTPUT_HTML": tmp_path / "drawn.html"}
    results = run("simulate", INPUT=COLUMBUS, MODEL=1, SLOPES="0.5, -2", INTERCEPT=7, **options)
    trend = 7 + 0.5 * columbus()["INC"] - 2 * columbus()["HOVAL"]
    assert_allclose(numbers(results.layer(), "sim_mean"), trend)
    assert "sim_x" not in results.layer().fields().names()
    assert results.html.count("<img") == 2
    assert "2 predictors and 1 slope" in refusal("simulate", INPUT=COLUMBUS, SLOPES="1", **options)


def test_a_missing_predictor_leaves_the_feature_empty():
    layer = memory_layer(squares(4), x=[None, *map(float, range(15))])
    y = column(run("simulate", INPUT=layer, PREDICTORS=["x"]).layer(), "sim_y")
    assert [value is None for value in y] == [True] + [False] * 15


def test_the_lag_model_recovers_what_was_put_in():
    drawn = run("simulate", INPUT=memory_layer(squares(25)), RHO=0.7).layer()
    fitted = run("lagmodel", INPUT=drawn, DEPENDENT="sim_y", PREDICTORS=["sim_x"])
    assert fitted["RHO"] == pytest.approx(0.7, abs=0.05)


def test_a_study_on_grids(tmp_path):
    results = run(
        "montecarlo",
        **SMALL,
        GRID_SIDES="8, 5",
        SPATIAL_MODEL=True,
        MODEL_REPLICATIONS=10,
        OUTPUT_HTML=tmp_path / "study.html",
    )
    table, found = results.layer("OUTPUT_TABLE"), results.json["results"]
    assert column(table, "process") == ["lag"] * 4 + ["error"] * 4
    assert column(table, "n")[:4] == [25, 25, 64, 64]
    assert column(table, "m_fits") == [10] * 8
    assert max(map(len, table.fields().names())) <= 10
    picks = {name: numbers(table, f"pick_{name}") for name in ("ols", "lag", "error", "right")}
    assert_allclose(picks["ols"] + picks["lag"] + picks["error"], 1)
    assert_allclose(
        picks["right"][[2, 3, 7]], [picks["ols"][2], picks["lag"][3], picks["error"][7]]
    )
    bias = numbers(table, "bias")
    assert found["lag_bias"][1] == {"n": 64, "0": bias[2], "0.6": bias[3]}
    assert results.html.count("<img") == 12
    assert (np.diff(results.log.steps) >= 0).all()


def test_a_map_of_squares_gives_the_same_as_the_grid():
    own = run("montecarlo", **SMALL, INPUT=memory_layer(squares(6)), PROCESS=2)
    grid = run("montecarlo", **SMALL, GRID_SIDES="6", PROCESS=2)
    for name in ("bias", "se_ratio", "pick_right"):
        assert_allclose(*(numbers(each.layer("OUTPUT_TABLE"), name) for each in (own, grid)))
    assert own.json["results"]["sample"]["n"] == 36


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"VALUES": "0,5"}, "rho must lie strictly between"),
        ({"VALUES": "high"}, "“high” is not one"),
        ({"GRID_SIDES": "2"}, "from 3 to 1,000"),
        ({"GRID_SIDES": "3 4 5 6 7 8 9 10"}, "from 1 to 7 grids"),
        ({"SIGMA": 0}, "above zero"),
        ({"SIGMA": 1e-12}, "lost in rounding"),
        ({"STANDARDIZE": 1}, "choose the layer too"),
        ({"INPUT": COLUMBUS, "STANDARDIZE": 1}, "rho must lie strictly between"),
    ],
)
def test_impossible_studies(parameters, message):
    assert message in refusal("montecarlo", **parameters)


def test_a_cancelled_study_writes_nothing(tmp_path):
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("montecarlo", Log(cancel_at=26), OUTPUT_HTML=tmp_path / "study.html")
    assert not list(tmp_path.iterdir())
