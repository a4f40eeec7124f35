"""The spatial index of a large GeoPackage table. GDAL's own takes long, and cannot be cancelled.

SQL cannot take names as parameters, so each goes through `sql_name`.
"""

from __future__ import annotations

import secrets
from pathlib import Path
from typing import Any

from osgeo import gdal, ogr

from .... import core
from ....core.support.waiting import checkpoint
from .ogr import failures, open_vector, query, sql_name, sql_text
from .readback import NotWholeError

LARGE = 10_000
"""From so many features, a layer is indexed here, and the closing of its file can be abandoned."""
WITHOUT_INDEX = "SPATIAL_INDEX=NO"
_ROWS_AT_ONCE = 10_000


def index_file(path: Path) -> None:
    """For a new GeoPackage of one table."""
    with failures() as errors:
        dataset = open_vector(path, update=True)
        if dataset is None or not dataset.GetLayerCount() or dataset.StartTransaction():
            raise NotWholeError("the new file cannot be read back")
        try:
            add_index(dataset, dataset.GetLayer(0).GetName())
        except BaseException:
            dataset.RollbackTransaction()
            raise
        else:
            dataset.CommitTransaction()
        finally:
            del dataset
    if errors:
        raise NotWholeError("its spatial index could not be saved")


def add_index(dataset: Any, table: str) -> None:
    """Within the caller's transaction, and its `failures`."""
    layer = dataset.GetLayerByName(table)
    key, geometry = layer.GetFIDColumn(), layer.GetGeometryColumn()
    if not geometry:
        return
    index = f"rtree_{table}_{geometry}"
    tree = _read_boxes(dataset, *map(sql_name, (table, key, geometry)))
    for statement in _definitions(dataset, table, key, geometry):
        _execute(dataset, statement)
    nodes = sql_name(f"{index}_node")
    try:
        _execute(dataset, f"UPDATE {nodes} SET data = data")  # nosec B608
    except RuntimeError as error:
        if "may not be modified" not in str(error):
            raise
        # In its defensive mode, SQLite lets nobody write to these tables.
        _fill_row_by_row(dataset, *map(sql_name, (index, table, key, geometry)))
        return
    [[node_bytes]] = _execute(dataset, f"SELECT length(data) FROM {nodes}")  # nosec B608
    for ending, values in tree.rows(node_bytes):
        _execute(dataset, f"INSERT OR REPLACE INTO {sql_name(f'{index}_{ending}')} VALUES {values}")


def _fill_row_by_row(dataset: Any, index: str, table: str, key: str, geometry: str) -> None:
    sides = ", ".join(f"ST_{side}({geometry})" for side in ("MinX", "MaxX", "MinY", "MaxY"))
    rest = ""
    while True:
        some = f"SELECT {key} AS id FROM {table} WHERE 1 {rest} ORDER BY 1 LIMIT {_ROWS_AT_ONCE}"  # nosec B608
        # As text, since GDAL may cut a computed integer to 32 bits.
        [[last]] = _execute(dataset, f"SELECT CAST(max(id) AS TEXT) FROM ({some})")  # nosec B608
        if last is None:
            return
        _execute(
            dataset,
            f"INSERT INTO {index} SELECT {key}, {sides} FROM {table} "  # nosec B608
            f"WHERE NOT ST_IsEmpty({geometry}) {rest} AND {key} <= {int(last)}",
        )
        rest = f"AND {key} > {int(last)}"


def _execute(dataset: Any, sql: str) -> list[list[Any]]:
    """After an error SQLite may have left the transaction, so nothing more must be written."""
    checkpoint()
    with failures() as errors:
        rows = query(dataset, sql)
    if errors:
        raise RuntimeError(errors[0].rpartition("failed:")[2][-200:])
    return rows


def _read_boxes(dataset: Any, table: str, key: str, geometry: str) -> core.PackedTree:
    """Many rows come as one text, since each call of GDAL costs more than reading a row."""
    tree, size, rest = core.PackedTree(), core.HEADER_BYTES, ""
    header = f"substr(hex(substr({geometry}, 1, {size})) || '{'00' * size}', 1, {2 * size})"
    while True:
        rows = _execute(
            dataset,
            f"SELECT group_concat(id), group_concat(header, '') FROM (SELECT {key} AS id, "  # nosec B608
            f"{header} AS header FROM {table} WHERE {geometry} NOT NULL {rest} "
            f"ORDER BY 1 LIMIT {_ROWS_AT_ONCE})",
        )
        if not rows[0][0]:
            return tree
        ids = list(map(int, rows[0][0].split(",")))
        tree.add(ids, bytes.fromhex(rows[0][1]))
        rest = f"AND {key} > {max(ids)}"


def _definitions(dataset: Any, table: str, key: str, geometry: str) -> list[str]:
    """The SQL with which GDAL would declare the index and its triggers, from an empty twin."""
    is_recent = any(int(row[0]) >= 10400 for row in query(dataset, "PRAGMA user_version"))
    path = f"/vsimem/{secrets.token_hex(8)}.gpkg"
    version = f"VERSION={'1.4' if is_recent else '1.2'}"
    twin = gdal.GetDriverByName("GPKG").Create(path, 0, 0, 0, gdal.GDT_Unknown, [version])
    try:
        options = [f"FID={key}", f"GEOMETRY_NAME={geometry}"]
        twin.CreateLayer(table, None, ogr.wkbPoint, options).SyncToDisk()
        found = query(
            twin,
            "SELECT replace(sql, 'CREATE TABLE gpkg_', 'CREATE TABLE IF NOT EXISTS gpkg_') "
            "FROM sqlite_master WHERE name = 'gpkg_extensions' "
            "OR (name GLOB 'rtree_*' AND (type = 'trigger' OR rootpage = 0)) ORDER BY rowid",
        )
        rows = query(twin, "SELECT * FROM gpkg_extensions WHERE extension_name GLOB '*rtree*'")
    finally:
        del twin
        gdal.Unlink(path)
    target = "gpkg_extensions (table_name, column_name, extension_name, definition, scope)"
    return [row[0] for row in found] + [
        f"INSERT OR REPLACE INTO {target} VALUES ({', '.join(map(sql_text, row))})" for row in rows
    ]
