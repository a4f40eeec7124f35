"""Numbers stored as text, made fit for an expression. Import it only while running."""

from __future__ import annotations

import copy
import math
from contextlib import suppress

from qgis.core import QgsExpression, QgsFeature

from ...core.errors import SpilloverError
from ..common.reading import Source
from ..common.run import Run


def with_numbers(run: Run, source: Source, text: str) -> Source:
    """The source with numbers and NULLs in those text fields of the expression that hold them.

    On text, as a CSV file gives it, QGIS stops at a blank or a decimal comma, and + joins digits.
    """
    numbers = {}
    for name in filter(source.has_field, sorted(QgsExpression(text).referencedColumns())):
        if any(isinstance(value, str) for value in source.column(name)):
            # A field that cannot be read stays text: the expression may be there to clean it.
            with suppress(SpilloverError):
                variable = source.predictor(name)
                if variable.levels is None:
                    numbers[source.fields.lookupField(name)] = variable.values.tolist()
                    run.warn(*variable.warnings)
    if not numbers:
        return source
    typed = copy.copy(source)
    typed.features = [QgsFeature(feature) for feature in source.features]
    for index, values in numbers.items():
        for feature, value in zip(typed.features, values):
            feature.setAttribute(index, None if math.isnan(value) else value)
    return typed
