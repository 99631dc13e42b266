"""A reader of monitor readings that goes by docs/storage.md alone."""

import json
import math
import random
import struct

from streams import START_MICROS, block


class Frame:
    def __init__(self, data):
        self.data, self.at = data, 0

    def number(self):
        self.at += 1
        byte = self.data[self.at - 1]
        return byte if byte < 128 else byte - 128 + 128 * self.number()

    def part(self):
        size = self.number()
        self.at += size
        return self.data[self.at - size:self.at]


class Bits:
    def __init__(self, part):
        self.rest = int.from_bytes(part, "little")

    def take(self, count):
        self.rest, value = self.rest >> count, self.rest % 2 ** count
        return value

    def sized(self):
        return self.take(self.take(7))

    def residual(self, k):
        zeros = 0
        while not self.take(1):
            zeros += 1
        return self.sized() if zeros == 23 else (zeros << k) + self.take(k)

    def integers(self, count):
        if count == 0:
            return []
        first, unit, q, step = signed(self.sized()), self.sized(), 0, 0
        values = [first]
        for row in range(count - 1):
            if row % 128 == 0:
                predictor, offset, k = self.take(2), signed(self.sized()), self.take(7)
            now = (0, q, q + step)[predictor] + offset + (0 if k == 127 else signed(self.residual(k)))
            q, step = now, now - q
            values.append((first + unit * q + 2 ** 63) % 2 ** 64 - 2 ** 63)
        return values

    def runs(self):
        count = self.sized()
        return [value for value, length in zip(self.integers(count), self.integers(count)) for _ in range(length)]

    def reals(self, count):
        decimals, integers = self.take(5), self.integers(count)
        if decimals == 23:
            return [as_double(bits) for bits in integers]
        values, exceptions = [digits / 10 ** decimals for digits in integers], self.sized()
        for row, bits in zip(self.integers(exceptions), self.integers(exceptions)):
            values[row] = as_double(bits)
        return values


def signed(value):
    return -(value + 1) // 2 if value % 2 else value // 2


def as_double(bits):
    return struct.unpack("d", struct.pack("q", bits))[0]


def rows_in_chunk(data):
    frame = Frame(data)
    assert frame.number() == 1
    rows, columns = frame.number(), frame.number()
    return zip(Bits(frame.part()).runs(), Bits(frame.part()).integers(rows),
               *(Bits(frame.part()).reals(rows) for _ in range(1 + columns)), strict=True)


def rows_in_journal(arrival, data):
    frame = Frame(data)
    _, _, times, hours = (frame.part() for _ in range(4))
    columns = [memoryview(frame.part()).cast("d") for _ in range(frame.number())]
    return ((arrival, *row) for row in zip(memoryview(times).cast("q"), memoryview(hours).cast("d"), *columns))


def test_the_manual_is_enough_to_read_the_database(daemon):
    noise = random.Random(1)
    odd = {100: math.nan, 200: 9.9e37, 300: 0.1 + 0.2, 400: -0.0, 500: 3.3}
    values = [odd.get(minute, float(f"{noise.gauss(1.45, 1e-4):.7g}")) for minute in range(5600)]
    batches = (range(0, 2000), range(2000, 5300), range(5300, 5500), range(5500, 5600))
    for number, minutes in enumerate(batches, 1):
        if number > 2:
            daemon.stop()
            daemon.restart()
        daemon.ingest(number, monitors=[block("a", values[minutes.start:minutes.stop], minutes.start)])

    [[[chunk]], [[fragment]]] = (daemon.sql(f"SELECT bytes FROM {table}") for table in ("chunks", "fragments"))
    [journal] = daemon.sql("SELECT arrival, bytes FROM journal")
    assert repr([*rows_in_chunk(chunk), *rows_in_chunk(fragment), *rows_in_journal(*journal)]) == repr([
        (number, START_MICROS + 60_000_000 * minute, minute / 60, values[minute])
        for number, minutes in enumerate(batches, 1) for minute in minutes])
    [[quantities]] = daemon.sql("SELECT quantities FROM tracks")
    assert daemon.sql("SELECT name FROM quantities WHERE id = ?", *json.loads(quantities)) == [("power",)]
    assert daemon.sql("SELECT device, count, minimum, maximum FROM v_monitor_ranges") == [("a", 5299, 0, 9.9e37)]
