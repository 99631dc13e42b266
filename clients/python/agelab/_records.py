"""What a station's calls become, and how they are packed into batches.

A record is an IngestRequest without an identity. It declares its own quantities, so it needs no other.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from . import _api, _checks
from ._api import Message

MOST_MONITOR_COLUMNS = 64
MOST_SWEEP_POINTS = 10_000
MOST_SWEEP_COLUMNS = 16
# What the device analyses read of a sweep.
_POINT_FIELDS = {("current", "A"): "current_a", ("voltage", "V"): "voltage_v", ("power", "W"): "power_w"}

Units = Mapping[str, str]


def _quantities(units: Units, values: object) -> list[dict[str, str]]:
    if not isinstance(values, Mapping):
        raise TypeError(f"values must be a dict by quantity, not {type(values).__name__}")
    if not values:
        raise ValueError("there are no values")
    for name in values:
        if name not in units:
            raise _api.unknown("the station's `units` have no quantity", name, units)
    return [{"name": name, "unit": units[name]} for name in values]


def _columns(units: Units, values: Mapping[str, Any]) -> list[dict[str, Any]]:
    columns: list[dict[str, Any]] = []
    for quantity in _quantities(units, values):
        name = quantity["name"]
        columns.append({"quantity": quantity,
                        "values": [_checks.measured(one, name) for one in _checks.listed(values[name], name)]})
    return columns


def _require_length(length: int, columns: list[dict[str, Any]], **more: Sequence[Any] | None) -> None:
    for name, values in [*((column["quantity"]["name"], column["values"]) for column in columns), *more.items()]:
        if values is not None and len(values) != length:
            raise ValueError(f"{name} has {len(values)} values, where there should be {length}")


def readout(units: Units, values: Mapping[str, Any], **common: Any) -> Message:
    quantities = _quantities(units, values)
    readings = []
    for name, given in values.items():
        value = _checks.measured(given, name)
        if math.isnan(value) and common["quality"] == "good":
            raise ValueError(f"{name} cannot be good without a value")
        readings.append({**common, "quantity": name, "value": None if math.isnan(value) else value})
    return _api.make("IngestRequest", declaration={"quantities": quantities}, measured={"readings": readings})


def sweep(units: Units, values: Mapping[str, Any], in_compliance: Iterable[bool] | None, **fields: Any) -> Message:
    columns = _columns(units, values)
    length = len(columns[0]["values"])
    flags = None if in_compliance is None else [bool(flag) for flag in _checks.listed(in_compliance, "in_compliance")]
    _require_length(length, columns, in_compliance=flags)
    if not 1 <= length <= MOST_SWEEP_POINTS:
        raise ValueError(f"a sweep has from 1 to {MOST_SWEEP_POINTS:,} points, not {length:,}")

    record = _api.make("IngestRequest", measured={"sweeps": [fields]})
    made = record.measured.sweeps[0]
    of_points: dict[str, Sequence[Any]] = {"in_compliance": flags} if flags else {}
    for column in columns:
        if field := _POINT_FIELDS.get((column["quantity"]["name"], column["quantity"]["unit"])):
            of_points[field] = column["values"]
        else:
            made.columns.add(**column)
    if len(made.columns) > MOST_SWEEP_COLUMNS:
        raise ValueError(f"a sweep has up to {MOST_SWEEP_COLUMNS} quantities besides current, voltage and power")
    for row in zip(*of_points.values()):
        made.points.add(**{field: value for field, value in zip(of_points, row) if not math.isnan(value)})
    return record


def monitors(units: Units, values: Mapping[str, Any], kind: str, names: list[str], micros: list[int],
             hours: list[float] | None) -> Message:
    """`kind` is "devices" or "cells", and `names` has one of those for each row."""
    columns = _columns(units, values)
    if len(columns) > MOST_MONITOR_COLUMNS:
        raise ValueError(f"a monitor reading has up to {MOST_MONITOR_COLUMNS} quantities, not {len(columns)}")
    if not names:
        raise ValueError("there are no devices")
    _require_length(len(names), columns, time=micros, hours=hours)
    places: dict[str, int] = {}
    indexes = [places.setdefault(name, len(places)) for name in names]
    record = _api.make("IngestRequest")
    record.measured.monitors.add(**{kind: [_checks.name(name, kind[:-1]) for name in places]}, indexes=indexes,
                                 time_micros=micros, stress_hours=hours, columns=columns)
    return record


def pack(records: Iterable[bytes], **identity: Any) -> bytes:
    """One batch. The same records always give the same bytes. Monitor rows of one shape share a block."""
    batch = _api.make("IngestRequest", **identity)
    declared: set[tuple[str, str]] = set()
    blocks: dict[object, tuple[Message, dict[str, int]]] = {}
    for record in map(_api.message_type("IngestRequest").FromString, records):
        batch.driven |= record.driven
        for quantity in record.declaration.quantities:
            if (quantity.name, quantity.unit) not in declared:
                declared.add((quantity.name, quantity.unit))
                batch.declaration.quantities.append(quantity)
        for block in record.measured.monitors:
            shape = (bool(block.cells), bool(block.stress_hours),
                     *((column.quantity.name, column.quantity.unit) for column in block.columns))
            if shape not in blocks:
                columns = [{"quantity": column.quantity} for column in block.columns]
                blocks[shape] = batch.measured.monitors.add(columns=columns), {}
            _append_rows(block, *blocks[shape])
        record.declaration.ClearField("quantities")
        record.measured.ClearField("monitors")
        for part in ("declaration", "measured"):
            if getattr(record, part).ByteSize():
                getattr(batch, part).MergeFrom(getattr(record, part))
    return bytes(batch.SerializeToString(deterministic=True))


def _append_rows(source: Message, target: Message, places: dict[str, int]) -> None:
    names = source.cells or source.devices
    for name in names:
        if name not in places:
            places[name] = len(places)
            (target.cells if source.cells else target.devices).append(name)
    target.indexes.extend(places[names[index]] for index in source.indexes)
    target.time_micros.extend(source.time_micros)
    target.stress_hours.extend(source.stress_hours)
    for column, more in zip(target.columns, source.columns):
        column.values.extend(more.values)
