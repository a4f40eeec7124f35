"""Which field of a layer, if any, is the key to a weights file that names none."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...geometry.shapes import Shapes
from ...geometry.space import centroids
from ...support.arrays import FloatArray, IntArray, row_norms
from ...support.errors import SpilloverError
from ...support.ids import id_text, locate_ids, plain_id
from ...support.phrases import counted, listed, quoted
from ...support.waiting import interruptible
from .stored import StoredWeights

Fields = Mapping[str, Iterable[object]]
"""A layer's columns. Most are given up after a few values, so they may be generators."""

_FIRST_LOOK = 20
_CLEARLY_SHORTER = 0.7
_FEWEST_TELLING_LINKS = 8


class Key(NamedTuple):
    """One way to match: the file's row for each feature, or -1. Row order has no field."""

    rows: IntArray
    field: str = ""
    ids: Sequence[str] = ()


def fitting_fields(stored: StoredWeights, fields: Fields) -> list[Key]:
    """The fields with a different value for each feature, of which the file has most."""
    labels = stored.weights.labels
    plain = set(map(plain_id, interruptible(labels)))
    keys = []
    for name, column in fields.items():
        texts = map(id_text, interruptible(column))
        ids = list(islice(texts, _FIRST_LOOK))
        if 2 * len(plain.intersection(map(plain_id, ids))) <= len(ids):
            continue
        ids += texts
        rows = locate_ids(ids, labels)[0]
        if len(set(ids)) == len(ids) and 2 * (rows >= 0).sum() > len(ids):
            keys.append(Key(rows, name, ids))
    return keys


def choose_key(
    stored: StoredWeights, keys: Sequence[Key], shapes: Shapes, file: str, layer: str
) -> Key | None:
    """The one reading that the evidence leaves, or None where there is none to choose from."""
    n = shapes.n
    whole = [key for key in keys if (key.rows < 0).sum() <= stored.unnamed_islands]
    if stored.record_order is None:
        # Ids that are no row numbers do not turn up in a field by chance.
        rivals = whole or list(keys)
    elif stored.weights.n != n:
        return None
    else:
        in_file_order = len(stored.record_order) == n and (np.diff(stored.record_order) < 0).any()
        rivals = [Key(np.arange(n)), *whole]
        if in_file_order and not whole and shapes.located.any():
            return _nearest(stored, [*rivals, Key(stored.record_order)], shapes) or rivals[0]
        for key in whole:
            if in_file_order and np.array_equal(key.rows, stored.record_order):
                return key
    if not rivals:
        return None
    best = _nearest(stored, rivals, shapes)
    if best is None:
        readings = listed(
            f"by the field {quoted(key.field)}" if key.field else "by row order" for key in rivals
        )
        raise SpilloverError(
            f"The {file} names no id field, and its {counted(stored.weights.n, 'id')} fit the "
            f"{layer} in ways that give different neighbours: {readings}. Choose the id field "
            "(ID_FIELD). For row order, choose a field that numbers the rows."
        )
    return best


def rearranged(matrix: sparse.csr_matrix, rows: IntArray) -> sparse.csr_matrix:
    """The matrix for these rows, where -1 is an island."""
    padded = matrix.copy()
    padded.resize(matrix.shape[0] + 1, matrix.shape[1] + 1)
    rows = rows % padded.shape[0]
    return padded[rows][:, rows]


def links_are_local(matrix: sparse.csr_matrix, centres: FloatArray) -> bool:
    """Whether neighbours are clearly nearer to each other than features picked by chance."""
    located = centres[~np.isnan(centres[:, 0])]
    if len(located) < 2:
        return False
    first, second = np.random.default_rng(0).integers(len(located), size=(2, 5_000))
    by_chance = row_norms(located[first] - located[second])[first != second].mean()
    return bool(_mean_length(matrix, centres) < _CLEARLY_SHORTER * by_chance)


def _nearest(stored: StoredWeights, keys: Sequence[Key], shapes: Shapes) -> Key | None:
    """The first key if all agree, else the one under which the disputed links are far shortest."""
    if all(np.array_equal(key.rows, keys[0].rows) for key in keys):
        return keys[0]
    values = [rearranged(stored.weights.matrix, key.rows) for key in keys]
    distinct = [
        at for at, matrix in enumerate(values) if all((matrix != m).nnz for m in values[:at])
    ]
    if len(distinct) == 1:
        return keys[0]
    if not shapes.located.any():
        return None
    centres = centroids(shapes)
    if stored.plain_links is not None:
        values = [rearranged(stored.plain_links, key.rows).astype(float) for key in keys]
    best = min(distinct, key=lambda at: _mean_length(values[at], centres))
    for rival in set(distinct) - {best}:
        difference = values[best] - values[rival]
        own, other = difference.maximum(0), (-difference).maximum(0)
        if own.count_nonzero() < _FEWEST_TELLING_LINKS or not (
            _mean_length(own, centres) < _CLEARLY_SHORTER * _mean_length(other, centres)
        ):
            return None
    return keys[best] if links_are_local(values[best], centres) else None


def _mean_length(matrix: sparse.csr_matrix, centres: FloatArray) -> float:
    links = matrix.tocoo()
    lengths = row_norms(centres[links.row] - centres[links.col])
    known = ~np.isnan(lengths) & (links.data > 0)
    if not known.any():
        return np.inf
    return float(np.average(lengths[known], weights=links.data[known] / links.data.max()))
