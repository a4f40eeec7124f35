"""The public Python API."""

import re

import numpy as np
import pandas as pd
import pytest

from spillover import core
from spillover.tests.support.data import ROOT, columbus

WEIGHTS = core.contiguity_weights(columbus().shapes)
FRAME = pd.DataFrame(columbus().columns)


@pytest.mark.parametrize(
    "data", [FRAME, FRAME.convert_dtypes(), FRAME.astype(str), columbus().columns]
)
def test_analyze_takes_frames_and_mappings(data):
    result = core.analyze(data, "CRIME", ["INC", "HOVAL"], weights=WEIGHTS, permutations=99)
    chosen = result.models.chosen
    assert result.moran.statistic == pytest.approx(0.50019, abs=5e-6)
    assert (chosen.rho, chosen.coefficients.std_error("rho")) == pytest.approx(
        (0.42333, 0.11951), abs=5e-6
    )


def test_pandas_gaps_and_categories():
    frame = FRAME.convert_dtypes().assign(zone=pd.Categorical(FRAME["CP"] + 1)).set_index("POLYID")
    frame.loc[3, "INC"] = pd.NA
    frame.loc[9, "zone"] = np.nan
    result = core.regress(frame, "CRIME", ["INC", "zone"], weights=WEIGHTS, model="lag")
    assert result.fit.coefficients.terms == ("intercept", "INC", "zone=2", "rho")
    assert np.flatnonzero(np.isnan(result.sample.scatter(result.fit.residuals))).tolist() == [2, 8]
    assert "Left out: 2 features" in core.html_report(result)


def test_mistakes_are_explained():
    with pytest.raises(core.SpilloverError, match="no column “crime”"):
        core.analyze(FRAME, "crime", weights=WEIGHTS)
    with pytest.raises(core.SpilloverError, match="Use one of 'ols', 'lag', 'error', 'combined'"):
        core.regress(FRAME, "CRIME", ["INC"], weights=WEIGHTS, model="sar")
    with pytest.raises(core.SpilloverError, match="Weights object"):
        core.regress(FRAME, "CRIME", ["INC"], weights=np.eye(49))


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in core.__all__:
        assert getattr(core, name).__name__ == name
        assert re.search(rf"`{name}\b", page), name


def test_the_documented_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], {})
    assert re.search(r"```text\n(.*?)```", page, re.S)[1] == capsys.readouterr().out
