"""What large layers do differently: their own spatial index, and steps that are abandoned."""

import sqlite3
import threading
from contextlib import closing

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsFeature, QgsFields, QgsGeometry

from spillover.algorithms.common import compat
from spillover.algorithms.common.reading.store import FeatureStore
from spillover.algorithms.common.writing import geopackage, layer_files, layers, spatial_index
from spillover.algorithms.common.writing.ogr import query
from spillover.core.geometry.rtree import PackedTree
from spillover.tests.support.full_disk import contents, files_limited_to
from spillover.tests.support.running import Log, column, memory_layer, refusal, run, squares

RANDOM = np.random.default_rng(0)


@pytest.fixture(autouse=True)
def _every_layer_is_large(monkeypatch):
    for module in (geopackage, layer_files, layers):
        monkeypatch.setattr(module, "LARGE", 10)
    monkeypatch.setattr(layers, "BATCH", 20)
    monkeypatch.setattr(spatial_index, "_ROWS_AT_ONCE", 700)


def job(output, side=9):
    layer = memory_layer(squares(side), y=np.sin(np.arange(side**2)))
    return {"INPUT": layer, "FIELD": "y", "PERMUTATIONS": 0, "OUTPUT_JSON": None, "OUTPUT": output}


def written(path, geometries, *options):
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = dataset.CreateLayer("it's é", options=["FID=key", "GEOMETRY_NAME=shape", *options])
    dataset.StartTransaction()
    for row, wkt in enumerate(geometries):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetFID(row**4)
        feature.SetGeometry(wkt and ogr.CreateGeometryFromWkt(wkt))
        layer.CreateFeature(feature)
    dataset.CommitTransaction()
    return path


def ask(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


def within(path, window):
    dataset = ogr.Open(str(path))
    dataset.GetLayer(0).SetSpatialFilterRect(*window)
    return sorted(feature.GetFID() for feature in dataset.GetLayer(0))


def assorted(count):
    kinds = (
        "POINT({0} {1})",
        "POINT Z({0} {1} 5)",
        "LINESTRING Z({0} {1} 1,{2} {3} 2)",
        "POLYGON(({0} {1},{2} {1},{2} {3},{0} {1}))",
    )
    corners = RANDOM.uniform(-100, 100, (count, 2))
    boxes = np.hstack([corners, corners + RANDOM.uniform(0, 5, (count, 2))])
    shapes = [kinds[row % 4].format(*box) for row, box in enumerate(boxes.tolist())]
    return [None, "POLYGON EMPTY", *shapes, "POINT EMPTY"]


@pytest.mark.parametrize("count", [0, 51, 52, 2_700])
def test_the_index_answers_as_gdals_does(tmp_path, count):
    geometries = assorted(count)
    theirs = written(tmp_path / "theirs.gpkg", geometries)
    ours = written(tmp_path / "ours.gpkg", geometries, spatial_index.WITHOUT_INDEX)
    spatial_index.index_file(ours)
    index = "rtree_it''s é_shape"
    for sql in (
        "SELECT name, sql FROM sqlite_master WHERE name GLOB 'rtree*' ORDER BY name",
        "SELECT * FROM gpkg_extensions WHERE extension_name = 'gpkg_rtree_index'",
        'SELECT id FROM "rtree_it\'s é_shape" ORDER BY id',
    ):
        assert ask(ours, sql) == ask(theirs, sql)
    assert ask(ours, f"SELECT rtreecheck('{index}')") == [("ok",)]
    sides = 'SELECT minx, maxx, miny, maxy FROM "rtree_it\'s é_shape" ORDER BY id'
    np.testing.assert_allclose(ask(ours, sides), ask(theirs, sides), rtol=4e-7)
    # A window that only touches a feature's corner shows boxes that were rounded inwards.
    envelopes = [ogr.CreateGeometryFromWkt(wkt).GetEnvelope() for wkt in geometries[2:-1][:20]]
    corners = [(box[0], box[2]) * 2 for box in envelopes]
    for window in [(-200, -200, 200, 200), (0, -30, 20, 10), *corners]:
        assert within(ours, window) == within(theirs, window)
    assert all(within(ours, corner) for corner in corners)


def test_the_index_follows_later_edits(tmp_path):
    path = tmp_path / "a.gpkg"
    run("localmoran", **job(path))
    dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
    query(dataset, "DELETE FROM a WHERE fid < 60")
    query(dataset, "UPDATE a SET geom = (SELECT geom FROM a WHERE fid = 81) WHERE fid = 60")
    del dataset
    assert ask(path, "SELECT rtreecheck('rtree_a_geom')") == [("ok",)]
    assert ask(path, "SELECT id FROM rtree_a_geom WHERE minx > 7.5 AND miny > 7.5 ORDER BY id") == [
        (60,),
        (81,),
    ]


@pytest.mark.parametrize(
    ("kind", "shape", "more", "is_direct"),
    [
        ("Polygon", "POLYGON(({0} {1},{2} {1},{2} {3},{0} {3},{0} {1}))", {}, True),
        ("Point", "POINT({0} {1})", {"fid": range(5, 41), "geom": range(36)}, True),
        ("MultiPoint", "MULTIPOINT({0} {1},{2} {3})", {"fid": range(36, 0, -1)}, True),
        ("Point", "POINT({0} {1})", {"no_shape": range(36)}, False),
        ("Point", "POINT({0} {1})", {"a": range(36), "fid": range(1, 37)}, True),
        ("PointZ", "POINT Z({0} {1} 3)", {}, False),
        ("Point", "POINT({0} {1})", {"a": [1.5] * 30 + [np.nan, np.inf] * 3}, True),
        ("Point", "POINT({0} {1})", {"a": [np.nan] * 36}, False),
    ],
)
def test_rows_written_directly_are_those_of_qgis(
    tmp_path, monkeypatch, kind, shape, more, is_direct
):
    shapes = [shape.format(x, y, x + 1, y + 1) for x in range(6) for y in range(6)]
    if "no_shape" in more:
        shapes[33] = None
    gaps = {"text": ["é'\"", "", None] * 12, "whole": [1, None, -7] * 12, "real": [0.1, None] * 18}
    layer = memory_layer(shapes, kind, **more, y=np.sin(np.arange(36)), **gaps)
    answers, append_rows = [], layers.append_rows

    def watched(*arguments):
        answers.append(append_rows(*arguments))
        return answers[-1]

    monkeypatch.setattr(layers, "append_rows", watched)
    for name in ("direct", "qgis"):
        run("localmoran", **{**job(f"{tmp_path}/{name}.gpkg|layername=a"), "INPUT": layer})
        monkeypatch.setattr(layers, "LARGE", 1_000)
    assert any(answers) == is_direct
    assert ask(tmp_path / "qgis.gpkg", "SELECT whole FROM a") == list(zip(gaps["whole"]))
    for sql in (
        "SELECT * FROM a",
        "SELECT min_x, min_y, max_x, max_y FROM gpkg_contents WHERE table_name = 'a'",
        "SELECT feature_count FROM gpkg_ogr_contents WHERE table_name = 'a'",
    ):
        assert repr(ask(tmp_path / "direct.gpkg", sql)) == repr(ask(tmp_path / "qgis.gpkg", sql))


def test_a_table_among_others_gets_the_index_too(tmp_path):
    path = tmp_path / "a.gpkg"
    for table in ("first", "second", "second"):
        results = run("localmoran", **job(f"{path}|layername={table}"))
    assert len(column(results.layer(), "y")) == 81
    assert ask(path, "SELECT rtreecheck('rtree_second_geom'), count(*) FROM rtree_second_geom") == [
        ("ok", 81)
    ]


def test_the_index_is_filled_where_sqlite_guards_its_tables(tmp_path, monkeypatch):
    def guarded(dataset, sql):
        is_refused = sql.startswith(("UPDATE", "INSERT")) and '_node"' in sql
        return query(dataset, "DELETE FROM sqlite_master" if is_refused else sql)

    monkeypatch.setattr(spatial_index, "query", guarded)
    monkeypatch.setattr(spatial_index, "_ROWS_AT_ONCE", 25)
    run("localmoran", **job(tmp_path / "a.gpkg"))
    assert ask(tmp_path / "a.gpkg", "SELECT count(*) FROM rtree_a_geom") == [(81,)]


@pytest.mark.parametrize("step", ["append_rows", "index_file"])
def test_a_disk_that_fills_keeps_the_old_file(tmp_path, monkeypatch, step):
    run("localmoran", **job(tmp_path / "a.gpkg"))
    before = contents(tmp_path)
    original = getattr(layers, step)

    def without_room(path, *more):
        with files_limited_to(path.stat().st_size):
            return original(path, *more)

    monkeypatch.setattr(layers, step, without_room)
    assert "Nothing was replaced" in refusal("localmoran", **job(tmp_path / "a.gpkg"))
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("owner", "step", "table"),
    [
        (layers, "_attribute_values", ""),
        (layers, "append_rows", ""),
        (layers, "index_file", ""),
        (PackedTree, "rows", ""),
        (layer_files, "check_layer", ""),
        (geopackage, "_copy_layer", "|layername=a"),
        (geopackage, "add_index", "|layername=a"),
    ],
)
def test_cancelling_at_each_step_leaves_nothing(tmp_path, monkeypatch, owner, step, table):
    run("localmoran", **job(tmp_path / "a.gpkg", side=4))
    before, log, original = contents(tmp_path), Log(), getattr(owner, step)

    def cancelled(*arguments, **keywords):
        log.cancel()
        return original(*arguments, **keywords)

    monkeypatch.setattr(owner, step, cancelled)
    assert "Cancelled" in refusal("localmoran", log=log, **job(f"{tmp_path}/a.gpkg{table}"))
    assert contents(tmp_path) == before


def cancelling_at_call(monkeypatch, owner, step, number=1):
    log, original, calls = Log(), getattr(owner, step), []

    def cancelled(*arguments, **keywords):
        calls.append(step)
        if len(calls) == number:
            log.cancel()
        return original(*arguments, **keywords)

    monkeypatch.setattr(owner, step, cancelled)
    return log


def test_cancelling_in_a_second_geopackage_leaves_the_first_as_it_was(tmp_path, monkeypatch):
    def both(side):
        tables = {"OUTPUT_TABLE": f"{tmp_path}/b.gpkg|layername=b", "PREDICTORS": ["x"]}
        layer = memory_layer(squares(side), y=RANDOM.normal(size=side**2), x=range(side**2))
        return {
            "INPUT": layer,
            "DEPENDENT": "y",
            "OUTPUT": f"{tmp_path}/a.gpkg|layername=a",
        } | tables

    run("olsdiagnostics", **both(4))
    before, log = contents(tmp_path), cancelling_at_call(monkeypatch, geopackage, "_copy", 2)
    assert "Cancelled" in refusal("olsdiagnostics", log=log, **both(5))
    assert contents(tmp_path) == before
    assert len(column(run("olsdiagnostics", **both(5)).layer(), "y")) == 25


def test_cancelling_does_not_wait_for_the_old_table_to_be_dropped(tmp_path, monkeypatch):
    output = f"{tmp_path}/a.gpkg|layername=a"
    run("localmoran", **job(output, side=4))
    before, log, may_go_on, workers = contents(tmp_path), Log(), threading.Event(), []
    settle = geopackage.settle

    def stuck(*arguments):
        workers.append(threading.current_thread())
        log.cancel()
        may_go_on.wait(30)
        settle(*arguments)

    monkeypatch.setattr(geopackage, "settle", stuck)
    assert "Cancelled" in refusal("localmoran", log=log, **job(output))
    assert workers[0].is_alive()
    may_go_on.set()
    workers[0].join()
    assert contents(tmp_path) == before


@pytest.mark.parametrize("is_new", [True, False])
def test_cancelling_in_an_sqlite_file_puts_it_back(tmp_path, monkeypatch, is_new):
    output = f"ogr:dbname='{tmp_path}/a.sqlite' table=\"lisa\" (geom)"
    if not is_new:
        run("localmoran", **job(output, side=4))
    before, log = contents(tmp_path), cancelling_at_call(monkeypatch, layers, "_result_columns", 2)
    assert "Cancelled" in refusal("localmoran", log=log, **job(output))
    assert contents(tmp_path) == before


def test_a_database_that_cannot_be_put_back_is_written_to_the_end(tmp_path, monkeypatch):
    path = tmp_path / "a.sqlite"
    ogr.GetDriverByName("SQLite").CreateDataSource(str(path), ["SPATIALITE=YES"])
    assert ask(path, "PRAGMA journal_mode = WAL") == [("wal",)]
    log = cancelling_at_call(monkeypatch, layers, "_result_columns", 2)
    run("localmoran", log=log, **job(f"spatialite://dbname='{path}' table=\"lisa\" (geom)"))
    assert log.isCanceled()
    assert ask(path, "SELECT count(*) FROM lisa") == [(81,)]


@pytest.mark.parametrize("suffix", ["gpkg", "geojson"])
@pytest.mark.parametrize(("owner", "step"), [(layers.sip, "delete"), (layer_files, "check_layer")])
def test_cancelling_does_not_wait_for_gdal(tmp_path, monkeypatch, owner, step, suffix):
    log, original, may_go_on, workers = Log(), getattr(owner, step), threading.Event(), []

    def stuck(*arguments):
        workers.append(threading.current_thread())
        log.cancel()
        may_go_on.wait(30)
        original(*arguments)

    monkeypatch.setattr(owner, step, stuck)
    assert "Cancelled" in refusal("localmoran", log=log, **job(tmp_path / f"a.{suffix}"))
    assert workers[0].is_alive()
    assert not contents(tmp_path)
    may_go_on.set()
    workers[0].join()
    assert not contents(tmp_path)


@pytest.mark.parametrize("suffix", ["shp", "shz", "geojson", "xlsx", "fgb"])
def test_other_formats_are_finished_on_a_thread(tmp_path, suffix):
    layer = run("localmoran", **job(tmp_path / f"a.{suffix}")).layer()
    assert len(column(layer, "y")) == 81


def test_stored_features_come_back_as_they_were():
    fields = QgsFields()
    for name, kind in (("a", float), ("b", int), ("c", str)):
        fields.append(compat.new_field(name, kind))
    rows = {
        7: ([0.5, 2**62, "é"], "PolygonZ ((0 0 1, 1 0 2, 1 1 3, 0 0 1))"),
        -3: ([1.5, 1, ""], "CircularString (0 0, 1 1, 2 0)"),
        5: ([2, 0.5, "x"], ""),
        6: ([True, 3, "y"], "Polygon EMPTY"),
    }
    store = FeatureStore(fields)
    for key, (values, wkt) in rows.items():
        feature = QgsFeature(fields, key)
        feature.setAttributes(values)
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        store.extend([feature])
    store.sort_by_id()
    assert [feature.id() for feature in store] == sorted(rows)
    for feature in store:
        values, wkt = rows[feature.id()]
        assert repr(feature.attributes()) == repr(values)
        assert feature.geometry().asWkt() == QgsGeometry.fromWkt(wkt).asWkt()
