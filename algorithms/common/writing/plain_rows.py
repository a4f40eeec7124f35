"""Rows of plain numbers, text and flat shapes go straight into a new GeoPackage, for speed.

QGIS makes the table and writes its first rows. The rest follow only if those are, byte for byte,
what would have been written here.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import Any, Callable

from qgis.PyQt.QtCore import QVariant

from ....core.support.progress import Progress
from ....core.support.waiting import checkpoint
from ..reading.source import Source, python_values
from ..reading.store import BATCH
from .ogr import sql_name
from .readback import NotWholeError

_POINT, _MULTIPOLYGON = 1, 6
_KINDS = {2: int, 4: int, 6: float, 10: str}
"""By Qt's numbers for Int, LongLong, Double and QString."""
_MOST_PARAMETERS = 999
"""In one statement, before SQLite 3.32."""
Results = Callable[[slice], list[list[Any]]]
"""The columns that follow the source's own, for some rows."""


def is_plain(source: Source) -> bool:
    """Whether QGIS would have nothing to convert."""
    kind, blobs = _code(source.wkb_type), source.features.blobs
    if not (
        _POINT <= kind <= _MULTIPOLYGON
        and all(map(_is_plain, source.fields, source.features.columns))
    ):
        return False
    is_uniform = {blob[:5] for blob in blobs} == {b"\1" + kind.to_bytes(4, "little")}
    return is_uniform and bool(source.shapes.located.all())


def _code(member: Any) -> int:
    """Qt 6's enums are no longer integers."""
    return int(getattr(member, "value", member))


def _is_plain(field: Any, column: Sequence[Any]) -> bool:
    checkpoint()
    kind, found = _KINDS.get(_code(field.type())), set(map(type, column))
    if QVariant in found and not all(each.isNull() for each in column if type(each) is QVariant):
        return False
    return kind is not None and found <= {kind, QVariant, type(None)}


def append_rows(
    draft: Path, source: Source, names: Sequence[str], results: Results, progress: Progress
) -> bool:
    """Complete the table, whose fields have these names. False if QGIS must do it after all."""
    try:
        with closing(sqlite3.connect(draft)) as database:
            # Nobody else has this file. It is discarded on failure, and flushed when checked.
            database.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
            is_done = _append(database, source, names, results, progress)
            database.commit()
    except UnicodeError:
        return False
    except sqlite3.Error as error:
        raise NotWholeError(str(error)) from error
    return is_done


def _append(
    database: sqlite3.Connection,
    source: Source,
    names: Sequence[str],
    results: Results,
    progress: Progress,
) -> bool:
    described = database.execute("SELECT table_name, column_name FROM gpkg_geometry_columns")
    table, geometry = map(sql_name, described.fetchone() or ("", ""))
    columns = ", ".join([geometry, *map(sql_name, names)])
    first = database.execute(f"SELECT {columns} FROM {table} ORDER BY rowid").fetchall()  # nosec B608
    start = first[0][0][:8] if first and first[0][0] else b""  # It names the coordinate system.
    boxes, envelope = source.shapes.boxes, 0 if _code(source.wkb_type) == _POINT else 32

    def rows(block: slice) -> list[tuple[Any, ...]]:
        sides = boxes[block][:, [0, 2, 1, 3]].astype("<f8").tobytes()
        shapes = [
            start + sides[at : at + envelope] + blob
            for at, blob in zip(range(0, len(sides), 32), source.features.blobs[block])
        ]
        own = (python_values(list(column[block])) for column in source.features.columns)
        return list(zip(shapes, *own, *results(block)))

    if not start or first != rows(slice(0, len(first))):
        return False
    insert = f"INSERT INTO {table} ({columns}) VALUES "  # nosec B608
    marks, at_once = f"(?{', ?' * len(names)})", max(_MOST_PARAMETERS // (len(names) + 1), 1)
    for row in range(len(first), source.n, BATCH):
        progress(row / source.n)
        batch = rows(slice(row, row + BATCH))
        for at in range(0, len(batch), at_once):
            some = batch[at : at + at_once]
            database.execute(insert + ", ".join([marks] * len(some)), [*chain.from_iterable(some)])
    database.execute(
        "UPDATE gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ?",
        [*boxes[:, :2].min(axis=0).tolist(), *boxes[:, 2:].max(axis=0).tolist()],
    )
    return True
