"""Result layers, written through a Processing sink."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from operator import lt
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
)
from qgis.PyQt import sip

from .... import core
from ....core.support.field_names import free_names
from ....core.support.progress import Progress
from ....core.support.waiting import abandonable
from .. import compat
from ..outcome import NewLayer, ResultField, ResultLayer
from ..reading.store import BATCH, filled
from .fields import output_fields
from .plain_rows import append_rows, is_plain
from .readback import NotWholeError
from .spatial_index import LARGE, WITHOUT_INDEX, index_file
from .styles import Look, Style

if TYPE_CHECKING:
    from ..run import Run


def table_layer(table: core.Table) -> NewLayer:
    kinds = {core.Kind.TEXT: str, core.Kind.COUNT: int}
    rows = table.values()
    fields = [
        ResultField(key, heading, [row[position] for row in rows], kinds.get(kind, float))
        for position, (key, heading, kind) in enumerate(table.columns)
    ]
    return NewLayer(table.caption, fields)


@dataclass(frozen=True)
class LayerWriter:
    run: Run
    name: str
    """The output's name."""
    layer: ResultLayer | NewLayer
    origin: str
    """What made the layer, for its metadata."""
    progress: Progress
    while_closing: Callable[[], AbstractContextManager[None]] = nullcontext

    @property
    def count(self) -> int:
        return len(self.layer.fields[0].values)

    def to_file(self, draft: Path, ending: str, table: str) -> Look:
        """Write `draft`, which will be given this ending."""
        destination = QgsProcessingOutputLayerDefinition(str(draft))
        options = dict(getattr(self.run.parameters[self.name], "createOptions", {}))
        # On Windows, the system's encoding would turn most alphabets into question marks.
        # A dialog gives NULL unless one was chosen.
        if str(options.get("fileEncoding") or "system").lower() == "system":
            options["fileEncoding"] = "UTF-8"
        options.pop("layerName", None)
        destination.createOptions = {**options, "layerName": table} if table else options

        def write(count: int) -> tuple[list[str], Look]:
            address, names, look = self._write(
                {self.name: destination}, draft.suffix, ending, count
            )
            written = Path(address.partition("|")[0])
            if written != draft and written.is_file():
                written.rename(draft)  # QGIS has added an ending of its own.
            return names, look

        if draft.suffix != ".gpkg" or self.count < LARGE:
            return write(self.count)[1]
        layer, is_written = self.layer, False
        if isinstance(layer, ResultLayer) and layer.rows is None and is_plain(layer.source):
            names, look = write(min(BATCH, self.count))
            results = partial(_result_columns, layer, as_csv=False)
            is_written = append_rows(draft, layer.source, names, results, self.progress)
        if not is_written:
            draft.unlink(missing_ok=True)
            _, look = write(self.count)
        with self.while_closing():
            index_file(draft)
        return look

    def in_place(self) -> tuple[str, Look]:
        """Write to the parameter's own destination. Returns the layer's id or address."""
        address, _, look = self._write(self.run.parameters, "", "", self.count)
        return address, look

    def _write(
        self, parameters: dict[str, Any], suffix: str, ending: str, count: int
    ) -> tuple[str, list[str], Look]:
        """The first `count` features. Returns the address, all field names, and the look."""
        run, layer = self.run, self.layer
        if isinstance(layer, ResultLayer):
            wkb_type, crs = layer.source.wkb_type, layer.source.crs
        else:
            wkb_type = compat.NO_GEOMETRY if layer.geometries is None else layer.wkb_type
            crs = layer.crs or QgsCoordinateReferenceSystem()
        if ending == ".dbf":
            wkb_type, crs = compat.NO_GEOMETRY, QgsCoordinateReferenceSystem()
        fields, names, warnings = output_fields(layer, suffix)
        run.warn(*warnings)
        options = ["SEPARATOR=TAB"] if ending == ".tsv" else []
        if suffix == ".gpkg":
            options = [f"DESCRIPTION={self.origin}", *_key_options(layer, fields)]
            options += [WITHOUT_INDEX] * (self.count >= LARGE)
        try:
            sink, layer_id = run.algorithm.parameterAsSink(
                parameters, self.name, run.context, fields, wkb_type, crs, layerOptions=options
            )
        except QgsProcessingException as error:
            raise NotWholeError(str(error)) from error
        if not crs.isValid() and (made := run.context.getMapLayer(layer_id)) is not None:
            made.setCrs(crs)  # QGIS 3.22 would put a temporary layer that has none in degrees.
        # Only this closes the file, and some formats do most of their work then.
        is_long = bool(suffix) and self.count >= LARGE
        close = partial(abandonable, partial(sip.delete, sink), is_long=is_long)
        try:
            for batch in _batches(layer, count, self.progress, as_csv=suffix == ".csv"):
                if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
                    raise NotWholeError(sink.lastError())
            sink.flushBuffer()
        except BaseException:
            close()
            raise
        with nullcontext() if is_long else self.while_closing():
            close()
        return layer_id, fields.names(), _look(layer, names, self.origin)


def _key_options(layer: ResultLayer | NewLayer, fields: QgsFields) -> list[str]:
    """A GeoPackage takes a field named fid as its key. Where that cannot be, name another."""
    if not isinstance(layer, ResultLayer):
        return []
    options = []
    if "fid" in (name.casefold() for name in layer.source.fields.names()):
        values = layer.source.column("fid")
        in_order = set(map(type, values)) == {int} and all(map(lt, [0, *values], values))
        # Unless the key comes first, QGIS 3.44 puts other values in the wrong fields.
        if not in_order or fields.at(0).name().casefold() != "fid":
            options.append(f"FID={free_names(['fid'], fields.names())[0]}")
    if "geom" in (name.casefold() for name in fields.names()):
        options.append(f"GEOMETRY_NAME={free_names(['geom'], fields.names())[0]}")
    return options


def _batches(
    layer: ResultLayer | NewLayer, count: int, progress: Progress, *, as_csv: bool
) -> Iterator[list[QgsFeature]]:
    total = len(layer.fields[0].values)
    for block in core.blocks(count, BATCH):
        progress(block.start / total)
        columns = _result_columns(layer, block, as_csv=as_csv)
        rows = range(total)[block]
        if isinstance(layer, ResultLayer):
            chosen = rows if layer.rows is None else list(layer.rows[block])
            yield layer.source.features.take(chosen, columns)
        else:
            blobs = () if layer.geometries is None else layer.geometries[block]
            yield filled([QgsFeature() for _ in rows], columns, blobs)


def _result_columns(
    layer: ResultLayer | NewLayer, block: slice, *, as_csv: bool
) -> list[list[Any]]:
    return [_attribute_values(field, block, as_csv=as_csv) for field in layer.fields]


def _attribute_values(field: ResultField, block: slice, *, as_csv: bool) -> list[Any]:
    if field.kind is str:
        safe = core.spreadsheet_text if as_csv else str
        return [None if value is None else safe(str(value)) for value in field.values[block]]
    return core.python_numbers(field.values[block], field.kind)


def _look(layer: ResultLayer | NewLayer, names: Sequence[str], origin: str) -> Look:
    written = {field.name: (name, field.values) for field, name in zip(layer.fields, names)}
    styles = []
    for legend in layer.legends:
        name, values = written[legend.field]
        styles.append(Style(legend.name, name, legend.swatches(values)))
    copied = layer.source.fields if isinstance(layer, ResultLayer) else ()
    aliases = {field.name(): field.alias() for field in copied if field.alias()}
    aliases |= {name: field.alias for field, name in zip(layer.fields, names)}
    return Look(styles, aliases, layer.name, origin, is_network=isinstance(layer, NewLayer))
