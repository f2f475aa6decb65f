"""Every protocol is given arbitrary bytes and arbitrary splits."""

import contextlib
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from boltrig.drivers.errors import InstrumentError
from boltrig.drivers.gsv.protocol import Gsv2Frames, Gsv8Frames, gsv8_reply
from boltrig.drivers.hbm import protocol as hbm
from boltrig.drivers.keysight_daq import protocol as keysight
from boltrig.drivers.line.protocol import LineFormat
from boltrig.drivers.lines import LineSplitter
from boltrig.drivers.links.base import Chunk
from boltrig.drivers.mark10.protocol import parse_reading
from boltrig.drivers.modbus.protocol import Master
from boltrig.drivers.norbar.protocol import parse_nortronic, parse_tester
from boltrig.drivers.open_protocol.framing import Framer, Message
from boltrig.drivers.open_protocol.layouts import write_fields
from boltrig.drivers.open_protocol.results import parse_result, parse_trace
from boltrig.drivers.scpi import protocol as scpi
from boltrig.drivers.tohnichi.protocol import parse_record

TRACE = b"00000047112025-03-14:09:26:53000020100100102213003010000000100001000000000200101202200003"
TRACE += b"\0\xff\xfb\x03\xe8\x15\xea"


def modbus(rtu):
    def parse(data):
        master = Master(1, rtu=rtu)
        master.request(4, 0, 5)
        return master.feed(data)

    return parse


# Each parser, with a sound message to start from.
PARSERS = {
    "tohnichi": (parse_record, b"RE,008,+098.6,nm   ,+045,deg,OO,B03F007,25/03/14,09:27:10"),
    "nortronic": (parse_nortronic, b"RE:F:181.7,C,OK,12,OK,3,NOK"),
    "ttt": (parse_tester, b"OK 152.6 N.m"),
    "mark10": (parse_reading, b"-41.20 lbFin"),
    "keysight": (keysight.parse_readings, b"#233+1.25000000E-03,000000012.500,101"),
    "keysight-status": (keysight.parse_integer, b"+16"),
    "aed": (hbm.parse_aed_value, b"+0500000,008"),
    "clipx": (hbm.parse_clipx_value, b"182.437"),
    "scpi": (lambda data: scpi.parse_numbers(data, ["V", "V"]), b"+1.2E-03,0.5 VDC"),
    "scpi-error": (scpi.parse_error, b'-113,"Undefined header"'),
    "modbus-rtu": (modbus(True), bytes.fromhex("01040A0001E2400001E24000041917")),
    "modbus-tcp": (modbus(False), bytes.fromhex("00010000000D01040A0001E2400001E2400004")),
    "line": (lambda data: LineFormat("{},{a}, {b}{unit},{...}").parse(LineSplitter().feed(data)), b"1,-4.5, 6e2kg,x\n"),
    "gsv-2": (lambda data: Gsv2Frames(2).feed(data), bytes.fromhex("2C00C00000") * 8),
    "gsv-8": (lambda data: Gsv8Frames().feed(data), bytes.fromhex("AA11B03FA00000BF00000085") * 8),
    "gsv-8-reply": (gsv8_reply, bytes.fromhex("AA54004120000085")),
    "open-protocol": (lambda data: list(Framer().feed(data)), Message(5, 1, b"0060").encode() * 2),
    "open-protocol-result": (lambda data: parse_result(Message(61, 3, data)), write_fields(61, 3, {}).data),
    "open-protocol-trace": (lambda data: parse_trace(Message(900, 1, data), 0.0), TRACE),
}
ODD_BYTES = np.frombuffer(b"0123456789+-., eE#\r\n\0\x2c\xaa\x85\xff", np.uint8)


def mangled(message, rng):
    """The message with up to four pieces replaced, or else plain noise."""
    if rng.random() < 0.1:
        return rng.bytes(rng.integers(0, 80))
    for _ in range(rng.integers(1, 5)):
        place, size = rng.integers(0, len(message) + 1), rng.integers(0, 3)
        filler = rng.choice(ODD_BYTES, size).tobytes() if rng.random() < 0.7 else rng.bytes(size)
        message = message[:place] + filler + message[place + rng.choice([size, 0, 2]) :]
    return message


def split(data, places):
    edges = [0, *sorted(place % (len(data) + 1) for place in places), len(data)]
    return [data[start:end] for start, end in pairwise(edges)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", PARSERS)
def test_any_bytes_give_a_message_or_a_plain_refusal(name):
    (parse, sound), rng = PARSERS[name], np.random.default_rng(1)
    assert parse(sound) is not None
    for _ in range(300):
        with contextlib.suppress(InstrumentError):
            parse(mangled(sound, rng))


def through(log, change):
    """Passes all that the simulator sends from now on through `change`, which returns the pieces to deliver."""
    read, waiting = log.wire.read, []

    def changed(until_s):
        if not waiting:
            chunk = read(until_s)
            waiting.extend(chunk._replace(data=piece) for piece in (change(chunk.data) if chunk.data else []) if piece)
        return waiting.pop(0) if waiting else Chunk(b"", chunk.end_s, chunk.end_s)

    log.wire.read = changed
    return log


def test_a_driver_reads_the_same_however_the_bytes_are_split(bench, any_setup):
    rng = np.random.default_rng(2)
    whole = bench.simulate(any_setup).run(6.05).close()
    pieces = through(bench.simulate(any_setup), lambda data: split(data, rng.integers(0, 999, 4))).run(6.05).close()
    assert [result.torque for result in pieces.results] == [result.torque for result in whole.results]
    assert list(pieces.samples().values) == list(whole.samples().values)
    assert whole.results or len(whole.samples().values)


def test_a_driver_outlives_any_bytes(bench, any_setup):
    rng, log = np.random.default_rng(3), bench.simulate(any_setup, timeout_s=0.5)
    through(log, lambda data: [mangled(data, rng) if log.clock.now() < 25 and rng.random() < 0.2 else data])
    problems = set()
    while log.clock.now() < 36:
        log.step(0.5)
        problems.add(log.connection.problem or "")
    assert not [problem for problem in problems if "its driver failed" in problem]
    assert log.connection.connected
    assert max([result.time_s for result in log.results] + list(log.samples().times_s)) > 33


def test_a_simulator_outlives_any_bytes(bench, any_setup):
    rng, log, commands = np.random.default_rng(4), bench.simulate(any_setup), [b"\n"]
    receive = log.wire.simulator.receive
    log.wire.simulator.receive = lambda data: (commands.append(data), receive(data))
    log.wire.disconnect(log.clock.now())
    log.run(3)
    for _ in range(100):
        receive(mangled(commands[rng.integers(len(commands))], rng))
    log.wire.disconnect(log.clock.now())
    log.run(13)
    assert max([result.time_s for result in log.results] + list(log.samples().times_s)) > 11


@given(st.lists(st.sampled_from([b"\r", b"\n", b"\r\n", b"12.5", b"x" * 9, b"\0"])), st.lists(st.integers(0, 999)))
def test_lines_do_not_depend_on_the_split_and_the_buffer_is_capped(parts, places):
    data, splitter, lines = b"".join(parts), LineSplitter(limit=20), []
    for piece in split(data, places):
        lines += splitter.feed(piece)
        assert len(splitter.pending) <= 20
    assert lines == [line for line in (data + b"?").splitlines()[:-1] if 0 < len(line) <= 20]


@settings(max_examples=150)
@given(
    st.sampled_from([0x2C2C2C, 0x2C1234, 0x802C55, 0x80002C, 0x812345]),
    st.integers(0, 4),
    st.integers(1, 9).filter(lambda lost: lost != 5),
    st.integers(30, 39),
    st.lists(st.integers(0, 999), max_size=6),
)
def test_a_gsv2_never_locks_on_to_a_marker_in_a_steady_value(counts, joined_at, lost, lost_at, places):
    stream = (b"\x2c\x00" + counts.to_bytes(3)) * 24
    finder, data = Gsv2Frames(2), stream[joined_at:lost_at] + stream[lost_at + lost :]
    values = [value for piece in split(data, places) for frames in finder.feed(piece) for value in frames.values[:, 0]]
    assert values == pytest.approx([(counts - 0x800000) / 0x800000 * 2.1] * len(values))
    # With 2C 00 in its data too, a stream can be read in two ways, and then neither is believed.
    assert len(values) >= 10 or counts == 0x80002C


@given(
    st.floats(-1e6, 1e6), st.sampled_from(["{value} kN", "{};{value};{...}", "W= {value}{unit}"]), st.sampled_from(".,")
)
def test_a_line_format_reads_what_it_writes(value, template, decimal):
    line_format = LineFormat(template, decimal)
    assert list(line_format.parse([line_format.write({"value": repr(value)}, "kg")]).values["value"]) == [value]
