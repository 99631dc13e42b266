"""What the tests of stations send, in the JSON of the API."""

import math

POWER = {"name": "power", "unit": "W"}
START_MICROS = 1_800_000_000_000_000  # 2027-01-15T08:00:00Z


def cell(name, *serials, **condition):
    return {"name": name, "condition": condition, "devices": [{"serial": serial} for serial in serials]}


def reading(device, hours, value, quantity="power", **more):
    return {"device": device, "stress_hours": hours, "value": value, "quantity": quantity, **more}


def block(device, values, first_minute=0, quantity=POWER, of="devices"):
    """One monitor reading a minute."""
    minutes = range(first_minute, first_minute + len(values))
    return {of: [device], "time_micros": [START_MICROS + 60_000_000 * minute for minute in minutes],
            "stress_hours": [minute / 60 for minute in minutes],
            "columns": [{"quantity": quantity, "values": ["NaN" if math.isnan(v) else v for v in values]}]}


def monitor_rows(pages):
    """(device or cell, quantity, minute, value) of each value in the pages."""
    return [((one["devices"] or one["cells"])[index], column["quantity"]["name"],
             (int(time) - START_MICROS) // 60_000_000, value)
            for page in pages for one in page["monitors"] for column in one["columns"]
            for index, time, value in zip(one["indexes"], one["time_micros"], column["values"], strict=True)]


def stored_monitors(daemon, run="lot", **narrowed):
    return monitor_rows(daemon.call("ReadingService.StreamMonitors", parent=f"runs/{run}", filter=narrowed))


def failures_of(daemon, run="lot"):
    return {device["serial"]: [(one["mode"], one["after_hours"], one["by_hours"]) for one in device["failures"]]
            for one in daemon.run(run)["cells"] for device in one["devices"]}
