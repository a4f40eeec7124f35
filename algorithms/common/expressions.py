"""QGIS expressions as variables and as filters."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import QgsExpression, QgsFeature, QgsFeatureRequest

from ...core.arrays import BoolArray
from ...core.columns import Variable, predictor_variable
from ...core.errors import SpilloverError
from ...core.phrases import counted, quoted
from ...core.weights.ids import feature_names
from .reading import BATCH, Source, python_values

if TYPE_CHECKING:
    from .run import Run

# Quoted text and comments may hold a semicolon.
_ONE_EXPRESSION = re.compile(r"""(?:'(?:\\.|[^'\\])*'|"[^"]*"|/\*.*?\*/|--[^\n]*|[^;])+""", re.S)


def expression_texts(run: Run) -> list[str]:
    return list(filter(None, map(str.strip, _ONE_EXPRESSION.findall(run.text("EXPRESSIONS")))))


def expression_variables(
    run: Run, source: Source, replaced: Variable | None = None
) -> list[Variable]:
    """The predictors in EXPRESSIONS, each named by its own text.

    With `replaced`, the field of that name is taken to hold those values.
    """
    texts = expression_texts(run)
    return [predictor_variable(text, evaluate(run, source, text, replaced)) for text in texts]


def matching(run: Run, source: Source, text: str) -> BoolArray:
    """The features for which the expression is true."""
    return np.array([bool(value) for value in evaluate(run, source, text)])


def evaluate(run: Run, source: Source, text: str, replaced: Variable | None = None) -> list[Any]:
    expression = QgsExpression(text)
    if expression.hasParserError():
        reason = " ".join(expression.parserErrorString().split())
        raise SpilloverError(
            f"The expression {quoted(text)} cannot be read: {reason}. Check it in the expression "
            "builder, and separate expressions with a semicolon."
        )
    for name in sorted(expression.referencedColumns() - {QgsFeatureRequest.ALL_ATTRIBUTES}):
        source.field_name(name)
    context = run.algorithm.createExpressionContext(
        run.parameters, run.context, source.provider_source
    )
    context.setFields(source.fields)
    expression.prepare(context)
    values, failed, reason = [], [], ""
    for row, feature in enumerate(_features(source, replaced)):
        if row % BATCH == 0:
            run.check_cancelled()
        context.setFeature(feature)
        values.append(expression.evaluate(context))
        if expression.hasEvalError():
            failed.append(row)
            reason = reason or expression.evalErrorString()
    if failed:
        raise SpilloverError(
            f"The expression {quoted(text)} fails for {counted(len(failed), 'feature')} "
            f"({feature_names(np.array(failed), None)}): {reason}. Correct it, or those features."
        )
    return python_values(values)


def _features(source: Source, replaced: Variable | None) -> Iterator[QgsFeature]:
    if replaced is None:
        yield from source.features
        return
    original = source.numbers(replaced.name).values
    for feature, old, new in zip(source.features, original.tolist(), replaced.values.tolist()):
        copy = QgsFeature(feature)
        if abs(new - old) > 0:
            copy.setAttribute(replaced.name, new)
        yield copy
