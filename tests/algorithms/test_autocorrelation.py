"""The global algorithms, and what all of the group have in common."""

import numpy as np
import pytest

from spillover.tests.support.data import COLUMBUS, expected
from spillover.tests.support.running import (
    Log,
    column,
    memory_layer,
    numbers,
    refusal,
    run,
    squares,
)

SUBJECTS = {
    "globalautocorrelation": lambda name: {"FIELD": name},
    "joincounts": lambda name: {"FIELD": name},
    "localmoran": lambda name: {"FIELD": name},
    "localgeary": lambda name: {"FIELD": name},
    "getisord": lambda name: {"FIELD": name},
    "multivariatelisa": lambda name: {"FIELDS": [name], "STATISTIC": 4},
    "sensitivity": lambda name: {"FIELD": name, "MERGES": 2},
}
every_algorithm = pytest.mark.parametrize("algorithm", SUBJECTS)
FAR_SQUARE = "POLYGON((20 0,21 0,21 1,20 1,20 0))"


def test_global_autocorrelation_on_columbus():
    reference, spdep = expected("reference")["columbus"], expected("autocorrelation")
    results = run(
        "globalautocorrelation", INPUT=COLUMBUS, FIELD="CRIME", OUTPUT_TABLE="TEMPORARY_OUTPUT"
    )
    ours = [results[key] for key in ("MORAN_I", "MORAN_Z", "GEARY_C", "GETIS_G")]
    theirs = [
        reference["moran"]["I"],
        reference["moran"]["z"],
        reference["geary"]["c"],
        spdep["rows"]["getis_ord"][0],
    ]
    assert ours == pytest.approx(theirs, rel=1e-8)
    assert results["MORAN_P"] == results["GEARY_P"] == 0.002
    assert "is spatially clustered" in results.json["conclusion"][0]
    morans = [row["moran_i"] for row in results.json["results"]["correlogram"]]
    assert morans == pytest.approx([row[0] for row in spdep["correlogram"][:5]], rel=1e-8)
    table = results.layer("OUTPUT_TABLE")
    assert column(table, "inference")[:3] == ["normality", "randomisation", "permutation"]


def test_stripes_are_dispersed_and_negative_values_have_no_g():
    stripes = [(-1.0) ** (cell % 6) for cell in range(36)]
    results = run(
        "globalautocorrelation",
        INPUT=memory_layer(squares(6), x=stripes),
        FIELD="x",
        PERMUTATIONS=0,
        ORDERS=0,
    )
    assert "is spatially dispersed" in results.json["conclusion"][0]
    assert results["GETIS_G"] is None
    assert "correlogram" not in results.json["results"]


def test_too_few_permutations_for_the_level_are_not_read_as_no_pattern():
    results = run("globalautocorrelation", INPUT=COLUMBUS, FIELD="CRIME", ALPHA=0.001)
    assert "cannot be judged at the 0.1% level" in results.json["conclusion"][0]


def test_join_counts_on_columbus():
    spdep = expected("autocorrelation")["binary"]["joins"]
    results = run("joincounts", INPUT=COLUMBUS, FIELD="CP")
    assert {key: results[key] for key in spdep} == {key: row[0] for key, row in spdep.items()}
    assert results["BW_P"] == 0.002
    assert numbers(results.layer(), "lisa_stat").sum() == 2 * results["BB"]


def test_join_counts_of_text():
    answers = ["yes" if cell % 8 < 3 else "no" for cell in range(64)]
    layer = memory_layer(squares(8), answer=answers, town=[*"abcd"] * 16)
    yes = run("joincounts", INPUT=layer, FIELD="answer")
    no = run("joincounts", INPUT=layer, FIELD="answer", VALUE="no")
    assert (yes["BB"], yes["WW"]) == (no["WW"], no["BB"])
    assert yes.json["results"]["colours"]["black"] == "yes"
    assert column(yes.layer(), "lisa_class")[9] == "BB"
    assert "no value “maybe”" in refusal("joincounts", INPUT=layer, FIELD="answer", VALUE="maybe")
    assert "“town” has 4" in refusal("joincounts", INPUT=layer, FIELD="town")


@every_algorithm
@pytest.mark.parametrize("permutations", [0, 99])
def test_an_untidy_layer_keeps_every_feature(algorithm, permutations, tmp_path):
    name = "<b>$x_{"
    values = [None, *(float(cell % 7 < 3) for cell in range(1, 49)), 1.0]
    layer = memory_layer([*squares(7), FAR_SQUARE], **{name: values})
    report = tmp_path / "report.html" if permutations else None
    results = run(
        algorithm,
        INPUT=layer,
        PERMUTATIONS=permutations,
        OUTPUT_HTML=report,
        **SUBJECTS[algorithm](name),
    )
    assert "Left out: 1 feature" in results.warnings
    assert results.json["results"]["sample"]["islands"] == 1
    if report:
        assert "<b>" not in results.html
        assert "data:image/png" in results.html
    if algorithm != "globalautocorrelation":
        classes = column(results.layer(), "lisa_class")
        assert (len(classes), classes[0], classes[-1]) == (50, "missing", "island")
        assert np.isnan(numbers(results.layer(), "lisa_p")[[0, -1]]).all()


@every_algorithm
def test_the_smallest_map_gives_a_report(algorithm, tmp_path):
    layer = memory_layer(squares(2), x=[0, 1, 1, 0])
    results = run(
        algorithm,
        INPUT=layer,
        PERMUTATIONS=99,
        OUTPUT_HTML=tmp_path / "report.html",
        **SUBJECTS[algorithm]("x"),
    )
    assert "nan" not in " ".join(results.json["conclusion"]).split()
    assert results.get("SIGNIFICANT_COUNT", 0) == 0


@every_algorithm
def test_a_constant_is_refused(algorithm):
    layer = memory_layer(squares(3), flat=[2] * 9)
    assert "“flat”" in refusal(algorithm, INPUT=layer, **SUBJECTS[algorithm]("flat"))


@every_algorithm
def test_cancelling_writes_nothing(algorithm, tmp_path):
    outputs = {"OUTPUT": tmp_path / "out.gpkg", "OUTPUT_JSON": tmp_path / "out.json"}
    message = refusal(
        algorithm, log=Log(cancel_at=26), INPUT=COLUMBUS, **outputs, **SUBJECTS[algorithm]("CP")
    )
    assert "Cancelled" in message
    assert not list(tmp_path.iterdir())
