"""The daemon's answers as tidy pandas frames. Units are in `frame.attrs["units"]`, by quantity."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from ._api import Message

if TYPE_CHECKING:
    import pandas

Frame: TypeAlias = "pandas.DataFrame"
Plain = Mapping[str, Any]

_TIME = "time"


def _frame(rows: Iterable[Plain] | Plain, types: Plain, **attributes: Any) -> Frame:
    """With the columns of `types` first, which are there and of their type even when there are no rows."""
    try:
        import pandas
    except ImportError as error:
        raise ImportError("frames need pandas: install it, or get plain data with Client.call") from error
    frame = pandas.DataFrame(rows)
    frame = frame.reindex(columns=[*types, *(name for name in frame.columns if name not in types)])
    for name, kind in types.items():
        if kind == _TIME:
            unit = "us" if frame[name].dtype.kind == "i" else None
            frame[name] = pandas.to_datetime(frame[name], unit=unit, utc=True)
        else:
            frame[name] = frame[name].astype(kind)
    frame.attrs.update(attributes)
    return frame


def _cells(run: Plain) -> dict[str, str]:
    return {device["serial"]: cell["name"] for cell in run["cells"] for device in cell["devices"]}


def _of_run(run: Plain, units: Plain) -> dict[str, Any]:
    return {"units": dict(units), "simulated": run["simulated"]}


def _units(quantities: Iterable[Plain]) -> dict[str, str]:
    return {quantity["name"]: quantity["unit"] for quantity in quantities}


def readings(run: Plain, rows: list[Plain]) -> Frame:
    cells = _cells(run)
    return _frame([{**row, "cell": cells[row["device"]]} for row in rows],
                  {"cell": object, "device": object, "stress_hours": float, "quantity": object, "value": float,
                   "quality": object, "measure_time": _TIME, "stage": object, "readout": int, "repeat": bool,
                   "receive_time": _TIME, "station": object, "sequence": int},
                  **_of_run(run, _units(run["quantities"])))


def sweeps(run: Plain, passes: list[Plain]) -> Frame:
    cells = _cells(run)
    units: dict[str, str] = {}
    types = {"cell": object, "device": object, "stress_hours": float, "measure_time": _TIME, "stage": object,
             "reverse": bool, "pass": int, "sequence": int}
    point_types = {"current_a": float, "voltage_v": float, "power_w": float, "in_compliance": bool}
    rows: list[Plain] = []
    for sweep in passes:
        common = {name: sweep.get(name) for name in types} | {"cell": cells[sweep["device"]]}
        units |= _units(column["quantity"] for column in sweep["columns"])
        columns = {_own_name(column["quantity"]["name"], [*types, "point", *point_types]): column["values"]
                   for column in sweep["columns"]}
        points = sweep["points"] or [{"in_compliance": False}] * max(map(len, columns.values()), default=0)
        rows += ({**common, "point": index, **point, **{name: values[index] for name, values in columns.items()}}
                 for index, point in enumerate(points))
    return _frame(rows, {**types, "point": int, **point_types}, **_of_run(run, units))


def _own_name(quantity: str, taken: Iterable[str]) -> str:
    return f"{quantity} (measured)" if quantity in taken else quantity


def monitors(blocks: Iterable[Message], **attributes: Any) -> Frame:
    units = {}
    types = {"device": object, "chamber": object, "time": _TIME, "stress_hours": float}
    table: dict[str, list[Any]] = {name: [] for name in types}
    for block in blocks:
        before, count = len(table["time"]), len(block.time_micros)
        listed = list(block.devices or block.cells)
        names = [listed[index] for index in block.indexes] or listed * count
        table["device" if block.devices else "chamber"] += names
        table["time"] += block.time_micros
        table["stress_hours"] += block.stress_hours
        for column in block.columns:
            units[column.quantity.name] = column.quantity.unit
            name = _own_name(column.quantity.name, types)
            if name not in table:
                table[name] = [math.nan] * before
            table[name] += column.values
        for values in table.values():
            values += [math.nan] * (before + count - len(values))
    return _frame(table, types, units=units, **attributes)


def series(run: Plain, lines: list[Plain], by_time: bool) -> Frame:
    axis, field, kind = ("time", "time_micros", _TIME) if by_time else ("stress_hours", "stress_hours", float)
    rows = [{"cell": line["cell"], "device": line["device"] or None, "quantity": line["quantity"]["name"], axis: at,
             "value": value} for line in lines for at, value in zip(line[field], line["values"])]
    return _frame(rows, {"cell": object, "device": object, "quantity": object, axis: kind, "value": float},
                  **_of_run(run, _units(line["quantity"] for line in lines)))


def _caveats(answer: Plain) -> dict[str, Any]:
    return {key: answer[key] for key in ("simulated", "provisional", "method", "confidence", "warnings")
            if key in answer}


def life_fit(lifetime: Plain) -> Frame:
    life, rows = lifetime["life"], []
    if life:
        rows = [{"figure": name, "estimate": value, "se": life["se"].get(name), **life["limits"].get(name, {})}
                for name, value in life["params"].items()]
        rows += [{"figure": f"{name}_hours", "estimate": life[f"{name}_hours"], **(life[f"{name}_limits"] or {})}
                 for name in ("median", "b10")]
    types = {"figure": object, "estimate": float, "se": float, "lower": float, "upper": float}
    return _frame(rows, types, no_life_reason=lifetime["no_life_reason"], **_caveats(lifetime)).set_index("figure")


def cell_fits(lifetime: Plain) -> Frame:
    types = {"cell": object, "temp_c": float, "current_a": float, "rh_pct": float, "voltage_v": float,
             "duty_pct": float, "junction_temp_c": float, "devices": int, "observed": int, "extrapolated": int,
             "median_hours": float, "lower": float, "upper": float, "sigma": float, "no_life_reason": object}
    flat = ({**cell, **(cell["condition"] or {}), **(cell["median_limits"] or {})} for cell in lifetime["cells"])
    return _frame([{name: cell.get(name) for name in types} for cell in flat], types, **_caveats(lifetime))


def with_params(answer: Plain, part: str, types: Plain) -> Frame:
    """A row for each fit in that part of the answer, and after the columns of `types` one for each parameter."""
    rows = [{**{name: fit[name] for name in types}, **fit["params"]} for fit in answer[part]]
    return _frame(rows, types, **_caveats(answer))
