"""The first day with a rack: one instrument, the whole rack, a model of one's own, and the wire trace."""

import json
import socket
from pathlib import Path

import pytest
from harness import EXAMPLES, PLAN, Daemon, Program, Simulator, agelab, agelab_json, edited, until


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def serve(tmp_path):
    """Serves one instrument at a resource with {} for its port, and returns the resource."""
    programs = []

    def start(model, form):
        resource = form.format(free_port())
        programs.append(Program())
        programs[-1].start("agelab-sim", "--serve", f"{model}={resource}", log=tmp_path / "served.log")
        return resource
    yield start
    for program in programs:
        program.stop()


@pytest.fixture
def twin(tmp_path):
    """The rack of the ired study with no daemon, and a device in each socket of board A."""
    simulator = Simulator(tmp_path, "ired")
    simulator.control(run="trial", moves=[{"device": f"L{n}", "to_socket": f"A-{n}"} for n in range(1, 16)])
    yield simulator
    assert simulator.ledger()["abuse"] == []


@pytest.mark.parametrize("form", ["TCPIP::127.0.0.1::{}::SOCKET", "TCPIP::127.0.0.1,{}::inst0::INSTR",
                                  "TCPIP0::127.0.0.1,{}::gpib0,24::INSTR", "TCPIP::127.0.0.1::hislip0,{}::INSTR",
                                  "PRLGX-TCPIP::127.0.0.1::{}::24::INSTR"])
def test_a_query_prints_a_line_for_each_question_on_every_link(form, serve):
    resource = serve("keithley-2400", form)
    identity, reading, error = agelab(
        "instrument", "query", resource, "*IDN?", ":SOUR:FUNC CURR", ":SOUR:CURR +2E-02", ':SENS:FUNC "VOLT"',
        ":FORM:ELEM VOLT", ":OUTP ON", ":READ?", "NO:SUCH 'why?'", "SYST:ERR?").stdout.splitlines()
    assert "MODEL 2400" in identity and 1.5 < float(reading) < 2.5 and error.startswith("-113,")
    silent = agelab("instrument", "query", resource, "*OPC?", "NO:SUCH?", "--timeout", "0.2s", status=1)
    assert silent.stdout == "1\n" and '"NO:SUCH?": timeout: no reply within 0.2 s' in silent.stderr


def test_a_query_does_not_take_a_greeting_for_a_reply(twin, tmp_path):
    twin.control(fault={"kind": "FAULT_KIND_GREETING", "target": "dmm", "text": "Welcome", "times": 1})
    query = ("instrument", "query", f"TCPIP::127.0.0.1::{twin.ports['dmm']}::SOCKET", "*OPC?")
    for option in ("--trace", "--replay"):
        done = agelab(*query, option, tmp_path / "greeting.trace")
        assert done.stdout == "1\n" and "it said: Welcome" in done.stderr


def test_a_query_speaks_tsp_simserv_and_modbus(serve):
    smu = serve("keithley-2602b", "TCPIP::127.0.0.1::{}::SOCKET")
    assert agelab_json("instrument", "query", smu, "smua.source.leveli = 0.02",
                       "print(smua.source.leveli)") == {"replies": ["2.00000e-02"]}
    weiss = serve("weiss", "TCPIP::127.0.0.1::{}::SOCKET")
    assert agelab("instrument", "query", weiss, "10012¶1", "--terminator", "cr", "--reply", "all").stdout == "1¶1\n"
    f4t = serve("watlow-f4t", "MODBUS-TCPIP::127.0.0.1::{}::1::INSTR")
    assert agelab("instrument", "query", f4t, "write 2782 0 17066", "read 2782 2").stdout == "0 17066\n"
    assert "exception 2 at register 3" in agelab("instrument", "query", f4t, "read 3 125", status=1).stderr


@pytest.mark.parametrize("arguments, status, words", [
    (["GPIB0::5::INSTR", "*IDN?"], 2, "through a gateway"),
    (["TCPIP::127.0.0.1::1::SOCKET", "*IDN?", "--timeout", "5"], 2, "has no unit"),
    (["TCPIP::127.0.0.1::1::SOCKET", "*CLS\n*RST"], 2, "line break"),
    (["MODBUS-TCPIP::127.0.0.1::1::1::INSTR", "*IDN?"], 2, "read ADDRESS"),
    (["TCPIP::127.0.0.1::1::SOCKET", "*IDN?"], 1, "TCPIP::127.0.0.1::1::SOCKET: the connection to port 1 was refused")])
def test_a_query_that_cannot_be_made_says_why(arguments, status, words):
    assert words in agelab("instrument", "query", *arguments, status=status).stderr


def test_a_rack_check_names_each_instrument_that_is_not_as_the_file_says(twin, tmp_path):
    assert {one["problem"] for one in agelab_json("rack", "check", twin.twin)["instruments"]} == {""}
    wrong = tmp_path / "wrong.yaml"
    wrong.write_text(edited(edited(twin.twin.read_text(), "keysight-34461a", "keithley-2000"),
                            "name: smu,", "name: smu, calibration_due: 2020-01-31,"))
    twin.fault("DROP_LINK", "psu-3", hours=1)
    done = agelab("rack", "check", wrong, status=1)
    assert "calibration was due on 2020-01-31" in done.stdout
    _, dmm, supply = done.stderr.splitlines()
    assert dmm.startswith("dmm (keithley-2000 at 127.0.0.1:") and 'answers as "Keysight Technologies,34461A' in dmm
    assert supply.startswith("psu-3 ")


def test_a_socket_check_finds_what_is_open_shorted_or_backwards_and_leaves_a_live_board_alone(twin):
    for kind, place in (("OPEN", "A-2"), ("SHORT", "A-3"), ("REVERSED", "A-4")):
        twin.fault(f"{kind}_DEVICE", place)
    assert twin.ask("psu-1", "VOLT 1,(@3);CURR 0.01,(@3);OUTP 1,(@3);OUTP? (@3)") == "1"
    done = agelab("rack", "check", twin.twin, "--board", "A", "--board", "B", "--json", status=1)
    sockets = json.loads(done.stdout)["sockets"]
    assert [one["state"] for one in sockets] == ["ok", "open", "short", "reversed"] + 11 * ["ok"] + 15 * ["untested"]
    assert 0.7 < sockets[0]["voltage_v"] < 1.2 and sockets[-1]["problem"] == "output 3 of psu-1 is on"
    assert twin.ask("smu", ":OUTP?") == "0" and twin.ask("drive-1", "ROUT:CLOS? (@101:115)") == ",".join(15 * "0")


def test_a_socket_check_that_fails_leaves_nothing_on(twin):
    twin.control(fault={"kind": "FAULT_KIND_WRONG_REPLY", "target": "smu", "match": "READ?", "text": "?", "times": 1})
    assert "A-1 to A-15  untested" in agelab("rack", "check", twin.twin, "--board", "A", status=1).stdout
    assert twin.ask("smu", ":OUTP?") == "0" and twin.ask("drive-1", "ROUT:CLOS? (@101)") == "0"


def test_a_rack_with_manual_instruments_is_replayed_and_its_file_is_no_place_for_a_trace(tmp_path):
    simulator = Simulator(tmp_path, "photodiode")
    check = ("rack", "check", simulator.twin)
    try:
        assert "is not a trace" in agelab(*check, "--trace", simulator.twin, status=1).stderr
        seen = agelab_json(*check, "--trace", tmp_path / "bus.trace")
    finally:
        simulator.stop()
    # A 196 is sent its settings again by the clock. Whenever that was, the replay follows.
    lines = (tmp_path / "bus.trace").read_text().splitlines(keepends=True)
    settings = next(line for line in lines if "dmm-1\t>\tF0R0" in line)
    own = [number for number, line in enumerate(lines) if "\tdmm-1\t" in line]
    if "F0R0" not in lines[own[-2]]:
        lines.insert(own[-1], settings)
    (tmp_path / "bus.trace").write_text("".join(lines))
    assert agelab_json(*check, "--replay", tmp_path / "bus.trace") == seen


def test_a_trace_is_replayed_with_no_rack_and_fails_where_it_no_longer_fits(twin, tmp_path):
    trace = tmp_path / "first-day.trace"
    check = ("rack", "check", twin.twin, "--board", "A")
    seen = agelab_json(*check, "--trace", trace)
    twin.stop()
    assert agelab_json(*check, "--replay", trace) == seen
    trace.write_text(edited(trace.read_text(), "ROUT:CLOS (@107)", "ROUT:CLOS (@108)"))
    complaint = agelab(*check, "--replay", trace, status=1).stderr
    assert 'has "> ROUT:CLOS (@108)", and not "> ROUT:CLOS (@107)"' in complaint


def test_a_daemon_checks_and_traces_its_own_rack_while_a_run_goes_on(stressing):
    simulator, daemon = stressing()
    assert "asks the daemon" in agelab("rack", "check", simulator.twin, status=1).stderr
    trace = Path(daemon.json("rack", "trace", "on")["file"])
    notes = {one["name"]: one["notes"] for one in daemon.json("rack", "check")["instruments"]}
    assert notes["psu-1"] == ["output 2 is on"] and notes["oven-1"][1] == "running, set to 125 °C"
    assert not daemon.json("rack", "trace", "off")["enabled"]
    events = [line.split("\t")[2:] for line in trace.read_text().splitlines() if "\tpsu-1\t" in line]
    assert events[:3] == [["open", ""], ["clear", ""], [">", "*IDN?"]]
    size = trace.stat().st_size
    simulator.resume()
    assert daemon.wait_for_end("trial")["cells"][0]["progress"]["unverified_hours"] < 0.001
    assert trace.stat().st_size == size


METER = """\
model: bench-meter
identities: [34461A]
stand_in: keysight-34461a
voltmeter:
  read: MEAS:VOLT:DC?
"""


def test_a_profile_adds_a_model_with_no_rebuild(tmp_path):
    (tmp_path / "meter.yaml").write_text(METER)
    rack = tmp_path / "rack.yaml"
    rack.write_text("profiles: [meter.yaml]\n" + edited((EXAMPLES / "ired/rack.yaml").read_text(),
                                                        "keysight-34461a", "bench-meter"))
    simulator = Simulator(tmp_path, "ired", rack=rack)
    # The twin has the stand-in's own driver. This has the profile's, on the same served meter.
    rack.write_text("profiles: [meter.yaml]\n" + edited(simulator.twin.read_text(), "keysight-34461a", "bench-meter"))
    daemon = Daemon(tmp_path, "--rack", rack, "--trace")
    try:
        daemon.submit(PLAN)
        assert daemon.wait_for_end("trial")["state"] == "RUN_STATE_COMPLETED"
        assert daemon.sql("SELECT count(*) FROM v_readings WHERE quantity = 'power' AND value > 0") == [(5 * 4,)]
        until(lambda: "MEAS:VOLT:DC?" in (tmp_path / "data/wire.trace").read_text())
    finally:
        daemon.stop()
        simulator.stop()
    (tmp_path / "meter.yaml").write_text(edited(METER, "DC?", "DC"))
    assert "meter.yaml:5: voltmeter.read: this must be a query" in agelab("rack", "check", rack, status=1).stderr
