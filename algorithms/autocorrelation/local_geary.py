"""Local Geary's c."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..common.outcome import Outcome
from .local_base import CORRECTION_HELP, LocalAlgorithm

if TYPE_CHECKING:
    from ..common.run import Run


class LocalGeary(LocalAlgorithm):
    ID = "localgeary"
    TITLE = "Local Geary's c (similar neighbours)"
    TAGS = "lisa, geary, cluster, similarity, boundary, dissimilar"
    HELP = (
        "Maps features whose values are unusually close to their neighbours', or unusually far.",
        "Use it beside “Local Moran's I”. Moran asks whether the neighbours are high or low on "
        "average. Geary asks whether each of them resembles the feature, so it also finds even "
        "patches of middling values, and sharp breaks.",
        "Red and blue features resemble their neighbours at high (HH) and low (LL) values. Pale "
        "red ones resemble them near the mean. Purple ones differ from them more than chance "
        "would give.",
        CORRECTION_HELP,
    )

    def compute(self, run: Run) -> Outcome:
        from ...core.autocorrelation.local_geary import local_geary
        from ...core.report.autocorrelation.local import local_report
        from .local_layer import local_fields, local_outcome

        source = run.source()
        variable = source.numbers(run.text("FIELD"))
        sample = run.sample([variable])
        result = local_geary(
            sample.values(variable), sample.weights, progress=run.progress, **run.local_options()
        )
        report = local_report(result, sample, source.shapes, variable.name)
        return local_outcome(result, source, local_fields(result, sample), report)
