"""History as it comes out: narrowed, paged, streamed, reduced and watched."""

import math

import grpc
import pytest
from harness import failure
from streams import POWER, START_MICROS, block, cell, monitor_rows, reading, stored_monitors

VOLTAGE = {"name": "voltage", "unit": "V"}
DEVICES = {"a": "hot", "b": "hot", "c": "cold"}
MINUTES = range(0, 180, 30)


def at(minute):
    return f"2027-01-15T{8 + minute // 60:02}:{minute % 60:02}:00Z"


@pytest.fixture
def filled(daemon):
    """The same values as readouts and as monitor readings."""
    every = [(device, quantity, minute) for device in DEVICES for quantity in (POWER, VOLTAGE) for minute in MINUTES]
    daemon.ingest(1, declaration={"cells": [cell("hot", "a", "b"), cell("cold", "c")], "quantities": [POWER, VOLTAGE]},
                  readings=[reading(d, m / 60, m, q["name"], measure_time=at(m)) for d, q, m in every],
                  monitors=[block(d, [m], m, q) for d, q, m in every])
    return daemon


def test_a_filter_narrows_readouts_and_monitor_readings_alike(filled):
    for narrowed, wanted in (
            ({}, lambda device, quantity, minute: True),
            ({"cells": ["hot"], "quantities": ["voltage"]}, lambda d, q, m: d in "ab" and q == "voltage"),
            ({"cells": ["hot"], "devices": ["b", "c"]}, lambda d, q, m: d == "b"),
            ({"start_time": at(30), "end_time": at(120)}, lambda d, q, m: 30 <= m < 120),
            ({"min_hours": 0.5, "max_hours": 2, "devices": ["c"]}, lambda d, q, m: 30 <= m <= 120 and d == "c")):
        expected = [(d, q, m) for d in DEVICES for q in ("power", "voltage") for m in MINUTES if wanted(d, q, m)]
        pages = filled.call("ReadingService.StreamReadings", parent="runs/lot", filter=narrowed)
        assert [(r["device"], r["quantity"], r["value"]) for page in pages for r in page["readings"]] == expected
        assert sorted(row[:3] for row in stored_monitors(filled, **narrowed)) == expected
        for monitors in (False, True):
            answer = filled.call("ReadingService.GetSeries", parent="runs/lot", filter=narrowed, monitors=monitors)
            assert sorted((one["device"], one["quantity"]["name"], 60 * hours)
                          for one in answer["series"] for hours in one["stress_hours"]) == expected


def test_pages_join_up(filled):
    for method, rows_of in (("ListReadings", lambda page: page["readings"]),
                            ("ListMonitors", lambda page: monitor_rows([page]))):
        pages = [{"next_page_token": ""}]
        while len(pages) == 1 or pages[-1]["next_page_token"]:
            pages.append(filled.call(f"ReadingService.{method}", parent="runs/lot", page_size=5,
                                     page_token=pages[-1]["next_page_token"]))
        assert [len(rows_of(page)) for page in pages[1:]] == [5] * 7 + [1]
        assert len({str(row) for page in pages[1:] for row in rows_of(page)}) == 36


def test_a_query_that_cannot_be_meant_is_refused(filled):
    for method, request, cause in (
            ("ListReadings", {"filter": {"cells": ["hto"]}}, 'no cell "hto"; did you mean "hot"'),
            ("ListMonitors", {"filter": {"quantities": ["volts"]}}, 'no monitor quantity "volts"'),
            ("ListMonitors", {"page_token": "17"}, "not a token"),
            ("ListMonitors", {"page_token": "m-1"}, "not a token"),
            ("GetSeries", {"points": 3}, "range of 4 to 100000"),
            ("GetSeries", {"filter": {"min_hours": "NaN"}}, "not a number")):
        code, details = failure(lambda: filled.call(f"ReadingService.{method}", parent="runs/lot", **request))
        assert code == grpc.StatusCode.INVALID_ARGUMENT and cause in details


def test_a_plot_keeps_its_spikes_and_a_watch_goes_on_from_it(daemon):
    values = [1 + math.sin(minute) / 100 for minute in range(30_000)]
    spikes = {1234: 7, 17_000: -3, 29_990: 2}
    values = [spikes.get(minute, value) for minute, value in enumerate(values)]
    daemon.ingest(2, monitors=[block("a", values[10_000:], 10_000)])
    daemon.stop()
    daemon.restart()
    daemon.ingest(1, monitors=[block("a", values[:10_000])])
    plot = daemon.call("ReadingService.GetSeries", parent="runs/lot", monitors=True, by_time=True, points=20)
    [series] = plot["series"]
    points = {(int(time) - START_MICROS) // 60_000_000: value
              for time, value in zip(series["time_micros"], series["values"])}
    assert series["count"] == "30000" and len(points) <= 20
    assert {minute: values[minute] for minute in (0, *spikes, 29_999)}.items() <= points.items()

    watch = daemon.call("ReadingService.WatchMonitors", parent="runs/lot", cursor=plot["cursor"])
    assert next(watch)["monitors"] == []
    daemon.ingest(3, monitors=[block("a", [5], 30_000)])
    daemon.cli("complete", "lot")
    assert monitor_rows(watch) == [("a", "power", 30_000, 5)]


def test_a_watch_resumes_over_restarts_and_one_that_has_stalled_holds_up_nobody(daemon):
    def send(number):
        daemon.ingest(number, monitors=[block(device, list(range(6000)), 6000 * number) for device in "ab"])
    send(1)
    stalled = daemon.call("ReadingService.WatchMonitors", parent="runs/lot")
    next(stalled)
    seen, cursor = [], ""
    for number in range(2, 6):
        send(number)
        page = next(daemon.call("ReadingService.WatchMonitors", parent="runs/lot", cursor=cursor))
        seen, cursor = seen + monitor_rows([page]), page["cursor"]
        if number > 3:
            daemon.stop() if number == 4 else daemon.kill()
            daemon.restart()
    daemon.cli("complete", "lot")
    seen += monitor_rows(daemon.call("ReadingService.WatchMonitors", parent="runs/lot", cursor=cursor))
    for device in "ab":
        assert [minute for name, _, minute, _ in seen if name == device] == list(range(6000, 36_000))


def test_a_driven_run_keeps_each_monitor_reading_and_its_chambers_history(stressing):
    _, daemon = stressing()
    plot = daemon.call("ReadingService.GetSeries", parent="runs/trial", monitors=True,
                       filter={"min_hours": 10, "max_hours": 90})
    series = {(one["device"], one["quantity"]["name"]): one for one in plot["series"]}
    assert series["hot-1", "stress_voltage"]["stress_hours"] == pytest.approx(range(12, 90, 4), abs=0.01)
    assert all(1 < volts < 1.7 for volts in series["hot-1", "stress_voltage"]["values"])
    assert series["", "chamber_temp"]["values"] == pytest.approx([125] * 20, abs=2)
    assert set(series["", "chamber_set_temp"]["values"]) == {125}
