"""agelabd as the storage benchmarks use it: serialized requests, sent with grpcio."""

import sys
import time
from pathlib import Path

from storage_load import BATCH_ROWS, UNITS, Payloads, serial

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))
from harness import Daemon  # noqa: E402

# The harness has generated these.
from agelab.v1 import ingest_service_pb2 as ingest_pb  # noqa: E402
from agelab.v1 import reading_service_pb2 as reading_pb  # noqa: E402
from agelab.v1 import run_service_pb2 as run_pb  # noqa: E402, F401

RUN = "runs/bench"
CELL_DEVICES = 100


def request(spool, number):
    return ingest_pb.IngestRequest(station="bench", spool=spool, number=number, run_id=RUN.removeprefix("runs/"))


def cell_of(device):
    return f"cell-{device // CELL_DEVICES}"


def requests(load):
    """The first of a run also declares its cells."""
    serials = [serial(device) for device in range(load.devices)]
    for number, batch in enumerate(load.batches(), 1 + load.first_minute * load.devices // BATCH_ROWS):
        message = request(f"from-{load.first_minute}", number)
        if number == 1:
            for first in range(0, load.devices, CELL_DEVICES):
                message.declaration.cells.add(name=cell_of(first), condition={"temp_c": 85, "current_a": 0.02},
                                              devices=[{"serial": one} for one in serials[first:first + CELL_DEVICES]])
        block = message.measured.monitors.add(devices=serials, indexes=batch.devices.tolist(),
                                              time_micros=(batch.times_ms * 1000).tolist())
        for name, unit in UNITS.items():
            block.columns.add(quantity={"name": name, "unit": unit}, values=batch.values[name].tolist())
        yield message.SerializeToString()


class Agelab:
    name = "agelab"

    def __init__(self, folder):
        self.daemon = Daemon(folder)

    def close(self):
        self.daemon.channel.close()
        self.daemon.stop()

    def send(self, payloads):
        """Returns the seconds until the last acknowledgement."""
        ingest = self.daemon.channel.stream_stream("/agelab.v1.IngestService/Ingest", None,
                                                   ingest_pb.IngestResponse.FromString)
        start = time.perf_counter()
        assert not any(answer.duplicate for answer in ingest(iter(payloads)))
        return time.perf_counter() - start

    def ingest(self, load):
        return self.send(Payloads(requests(load)))

    def settle(self):
        self.close()
        size = sum(file.stat().st_size for file in (self.daemon.folder / "data").glob("agelab.db*"))
        self.daemon.restart()
        return size

    def count(self):
        return int(self.daemon.run(RUN.removeprefix("runs/"))["monitor_count"])

    def rows_of(self, device):
        stream = self.daemon.channel.unary_stream(
            "/agelab.v1.ReadingService/StreamMonitors", reading_pb.StreamMonitorsRequest.SerializeToString,
            reading_pb.ListMonitorsResponse.FromString)
        rows = []
        for page in stream(reading_pb.StreamMonitorsRequest(parent=RUN, filter={"devices": [serial(device)]})):
            for block in page.monitors:
                columns = {column.quantity.name: column.values for column in block.columns}
                rows += zip((micros / 1000 for micros in block.time_micros), *(columns[name] for name in UNITS))
        return rows

    def plot(self, start_ms, slice_ms, slices):
        ask = reading_pb.GetSeriesRequest(parent=RUN, monitors=True, by_time=True, points=2 * slices,
                                          filter={"devices": [serial(0)], "quantities": ["power"]})
        ask.filter.start_time.FromMilliseconds(start_ms)
        ask.filter.end_time.FromMilliseconds(start_ms + slices * slice_ms)
        answer = self.daemon.channel.unary_unary("/agelab.v1.ReadingService/GetSeries")(ask.SerializeToString())
        [series] = reading_pb.GetSeriesResponse.FromString(answer).series
        return list(series.values)
