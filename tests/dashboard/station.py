"""Streams two runs for the dashboard to show: one that is judged, and one that is only monitored."""

import agelab

NOON = 1_800_014_400  # 2027-01-15 12:00 UTC
UNITS = {"power": "W", "voltage": "V", "chamber_temp": "°C"}
# The first readout at which each is below 70 %. All are read to the end.
LOW_FROM = {"hot": {"late": 400, "early": 100, "never": None, "middle": 300}, "warm": {"w1": 400, "w2": None}}

with agelab.Station("bench-1", "judged", units=UNITS) as station:
    station.declare_plan(failure=[{"quantity": "power", "below": {"value": 0.007}}], use={"temp_c": 40})
    for (cell, devices), temp_c in zip(LOW_FROM.items(), (105, 85)):
        station.declare_cell(cell, list(devices), temp_c=temp_c)
        for device, low_from in devices.items():
            for hours in range(0, 600, 100):
                low = low_from is not None and hours >= low_from
                station.readout(device, {"power": (0.006 if low else 0.01) - 1e-6 * hours}, hours=hours,
                                time=NOON + 3600 * hours)
                station.monitor(device, {"voltage": 1.5 + hours / 1e4}, hours=hours, time=NOON + 3600 * hours)
    assert station.flush()

with agelab.Station("bench-1", "monitored", units=UNITS) as station:
    station.declare_cell("oven", ["m1", "m2"], temp_c=85)
    for second in range(0, 50, 10):
        station.monitor_many(["m1", "m2"], {"voltage": [1.5 + second / 1e3, 1.6]}, time=NOON + second)
        station.monitor_chamber("oven", {"chamber_temp": 85 + second / 100}, time=NOON + second)
    assert station.flush()
