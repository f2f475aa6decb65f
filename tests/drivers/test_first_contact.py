"""What real instruments and cables do that their manuals' formats do not show. All inputs are composed."""

import itertools
import os
import socket
import sys
import threading

import numpy as np
import pytest

from boltrig.drivers.clock import RealClock, VirtualClock
from boltrig.drivers.connection import Connection, open_all
from boltrig.drivers.errors import InstrumentError, ProtocolError, SettingsError, likely_cause, printable
from boltrig.drivers.events import Quality, Samples
from boltrig.drivers.gsv.protocol import gsv8_request
from boltrig.drivers.links.serial_port import SerialLink
from boltrig.drivers.modbus.protocol import Master, framer
from boltrig.drivers.modbus.registers import laumas_decimals
from boltrig.drivers.registry import configure, refuse_shared_ports
from boltrig.drivers.scpi.protocol import parse_error, parse_numbers, special_values
from boltrig.drivers.settings import Settings
from boltrig.drivers.tohnichi.protocol import parse_record

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
TOHNICHI = {"driver": "tohnichi", "unit": "N·m"}
NOISE = bytes([0xE6, 0x98, 0x80, 0xFE, 0x86, 0x78]) * 3
METER = {"driver": "scpi", "queries": {"a": "A?", "b": "B?"}, "unit": "V", "error_query": "", "spike_check": False}


def started_with(bench, setup, change, **keys):
    """A simulator whose `receive` is replaced by `change(simulator)` from the first byte on."""
    wire, clock = bench.wire(setup, **keys), VirtualClock()
    wire.simulator.receive = change(wire.simulator, wire.simulator.receive)
    connection = Connection(bench.instrument(setup, **keys), clock, wire)
    open_all([connection], clock)
    clock.sleep(1)
    return [event for event in connection.poll() if isinstance(event, Samples)]


# A surplus or stale reply never shifts values.


def answer_with_one_surplus_line(receive, send, ending=b"\n"):
    count = itertools.count()
    while data := receive():
        reply = {b"*IDN?": b"Maker,DMM", b"A?": b"100.0", b"B?": b"250.0"}[data.strip()] + ending
        send(reply * (2 if next(count) == 5 else 1))


def assert_channels_are_not_swapped(log):
    log.wait_for(lambda: log.notices("garbled") and log.samples("b").times_s[-1] > log.notices("garbled")[0].time_s)
    log.close()
    assert (set(log.samples("a").values), set(log.samples("b").values)) == ({100.0}, {250.0})


def test_a_surplus_line_on_a_visa_socket_swaps_no_channels(bench):
    with socket.create_server(("127.0.0.1", 0)) as listener:

        def serve():
            with listener.accept()[0] as peer:
                answer_with_one_surplus_line(lambda: peer.recv(99), peer.sendall)

        threading.Thread(target=serve, daemon=True).start()
        table = METER | {"address": f"TCPIP::127.0.0.1::{listener.getsockname()[1]}::SOCKET", "interval_s": 0.01}
        assert_channels_are_not_swapped(bench.connect(configure("meter", table | {"timeout_s": 30}, ["a", "b"])))


@posix
def test_a_visa_serial_port_takes_a_bare_cr_and_swaps_no_channels(bench):
    master, slave = os.openpty()

    def receive():
        try:
            return os.read(master, 99)
        except OSError:
            return b""

    serving = (receive, lambda data: os.write(master, data), b"\r")
    thread = threading.Thread(target=answer_with_one_surplus_line, args=serving, daemon=True)
    thread.start()
    table = METER | {"address": f"ASRL{os.ttyname(slave)}::INSTR", "ending": "\r", "interval_s": 0.01, "timeout_s": 30}
    assert_channels_are_not_swapped(bench.connect(configure("meter", table, ["a", "b"])))
    os.close(slave)
    thread.join()
    os.close(master)


def test_the_true_reply_after_a_bad_one_is_not_taken_for_the_next(bench):
    steps = [
        (">", b"*IDN?\n"),
        ("<", b"Maker\n"),
        (">", b"A?\n"),
        0.4,
        ("<", b"1\n"),
        (">", b"B?\n"),
        0.4,
        ("<", b"2\n"),
    ]
    steps += [(">", b"A?\n"), ("<", b"?!\n"), (">", b"B?\n"), 0.4, ("<", b"1\n"), 0.4, ("<", b"2\n")]
    steps += [(">", b"A?\n"), 0.4, ("<", b"1\n")]
    log = bench.heard(METER, [*steps, (">", b"B?\n"), 0.4, ("<", b"2\n")], ["a", "b"], serial=False).run(5)
    assert (list(log.samples("a").values), list(log.samples("b").values)) == ([1, 1], [2, 2])


def test_the_data_key_of_a_polled_mark10_costs_nothing(bench):
    log = bench.simulate("mark10-poll").run(1.05)
    log.wire.simulator.send(b"999.00 kN\r\n")
    block = log.run(3).samples()
    assert not log.notices("disconnected", "garbled", "gap")
    assert block.values.max() < 200
    assert np.diff(block.times_s[1:]).max() < 0.11


# One bad field or reply costs that value alone.


@pytest.mark.parametrize("bad", ["checksum", "busy"])
def test_one_bad_modbus_reply_in_thirty_costs_one_sample_in_thirty(bench, bad):
    log, count = bench.simulate("modbus-rtu"), itertools.count(1)
    busy = framer(rtu=True, server=True).encode(b"\x83\x06", 1, 0)
    bench.tamper(
        log, lambda data: data if next(count) % 30 else busy if bad == "busy" else data[:-1] + bytes([data[-1] ^ 1])
    )
    assert len(log.run(46).samples().values) >= 450 - 15
    assert not log.notices("disconnected")
    bench.assert_no_wrong_number("modbus-rtu", log)


def test_a_link_that_delivered_data_is_opened_again_at_once(bench):
    faults = [{"kind": "unplug", "at_s": at_s, "duration_s": 0.1} for at_s in range(2, 20, 2)]
    gaps = bench.simulate("clipx", faults).run(20).notices("gap")
    assert len(gaps) == 9
    assert max(gap.time_s - gap.since_s for gap in gaps) < 0.5


def test_a_bad_field_of_a_scpi_reply_costs_only_its_channel():
    np.testing.assert_array_equal(parse_numbers(b"1.5,#?,3", ["V"] * 3, strict=False), [1.5, np.nan, 3])
    with pytest.raises(ProtocolError):
        parse_numbers(b"1.5,2 mV", ["V"] * 2)


def test_each_new_cause_of_an_outage_is_told_once(bench):
    log = bench.simulate("clipx", [{"kind": "unplug", "at_s": 1, "duration_s": 2}]).run(1.5)
    bench.tamper(log, lambda data: b"77\r\n").run(30)
    assert ["unplugged" in each.message for each in log.notices("disconnected")] == [True]
    assert ["type as" in each.message for each in log.notices("warning")] == [True]


# Bytes that cannot be read are reported, with their likely cause.


@pytest.mark.parametrize(
    "table",
    [
        TOHNICHI,
        {"driver": "mark10", "mode": "results"},
        {"driver": "norbar", "model": "ttt"},
        {"driver": "line", "results": True, "format": "T={torque} {unit}"},
    ],
)
@pytest.mark.parametrize("end_s", [1.1, 5], ids=["at the close", "while it waits"])
def test_bytes_that_never_end_a_line_are_reported(bench, table, end_s):
    log = bench.heard(table, [1, ("<", NOISE)]).run(end_s, 0.5)
    assert len(log.notices("garbled")) == (end_s == 5)
    (notice,) = log.close().notices("garbled")
    assert "baud rate or parity" in notice.message


def test_a_polled_instrument_that_answers_with_noise_does_not_start_and_the_cause_is_named(bench):
    with pytest.raises(InstrumentError, match="baud rate or parity"):
        bench.heard(METER, [(">", b"*IDN?\n"), ("<", NOISE)])


def test_the_likely_cause_tells_parity_from_a_wrong_format():
    even = bytes(byte | (byte.bit_count() % 2) << 7 for byte in b"RE,007,123.4")
    assert 'data_bits = 7 and parity = "even"' in likely_cause(even)
    assert "output format" in likely_cause(b"RE;007;123.4")


# Harmless noise is tolerated.


@pytest.mark.parametrize("bytewise", [False, True])
@pytest.mark.parametrize("shape", ["R 000000", "Q R", "00 R 00", "00 Q 00 R"])
def test_an_rtu_reply_among_echoes_and_zeros(shape, bytewise):
    master, reply = Master(1, rtu=True), "01030A08000000303900003039E8BB"
    data = bytes.fromhex(shape.replace("Q", master.request(3, 6, 5).hex()).replace("R", reply))
    answers = [master.feed(piece) for piece in ([bytes([byte]) for byte in data] if bytewise else [data])]
    assert answers[-1] == [0x0800, 0, 12345, 0, 12345]


@pytest.mark.parametrize(
    ("setup", "change"),
    [
        ("modbus-rtu", lambda data: b"\0" + data + b"\0\0"),
        ("keysight", lambda data: b"\x13\x11" + data),
        ("scpi", lambda data: data + b"\0\0\0"),
    ],
    ids=["zeros", "flow control", "padding"],
)
def test_noise_around_a_reply_costs_nothing(bench, setup, change):
    log = bench.tamper(bench.simulate(setup), change).run(6)
    assert not log.notices("garbled", "disconnected", "gap")
    assert len(log.samples().values) > 50


@pytest.mark.parametrize("setup", ["scpi", "keysight", "modbus-rtu", "line-query"])
def test_an_echo_of_every_command_is_passed_over(bench, setup):
    assert started_with(bench, setup, lambda simulator, receive: lambda data: (simulator.send(data), receive(data)))


BANNER = [0.8, ("<", b"Serial Load Cell Converter version 1.2\r\nBy SparkFun\r\n"), 0.3, ("<", b"Readings:\r\n")]


@pytest.mark.parametrize(
    ("table", "question", "rest"),
    [
        ({"driver": "line", "preset": "openscale", "query": "!"}, b"!\r\n", [("<", b"5,12.5,kg,\r\n")]),
        ({"driver": "line", "format": "F={value} {unit}", "setup": "START"}, b"START\r\n", [("<", b"F=12.5 kg\r\n")]),
        (METER | {"queries": {"a": "A?"}}, b"*IDN?\n", [("<", b"Board\n"), (">", b"A?\n"), ("<", b"12.5\n")]),
    ],
)
def test_a_board_that_restarts_as_its_port_opens_is_asked_again(bench, table, question, rest):
    log = bench.heard(table, [(">", question), *BANNER, (">", question), *rest])
    log.step(0.01)
    assert list(log.close().samples().values) == [12.5]
    assert not log.notices("disconnected", "garbled")


def test_startup_s_holds_back_the_first_command(bench):
    table = {"driver": "line", "format": "T={torque} {unit}", "results": True, "setup": "GO", "startup_s": 2}
    log = bench.heard(table, [*BANNER, (">", b"GO\r\n"), 1, ("<", b"T=12.5 Nm\r\n")]).run(4)
    assert [result.time_s for result in log.results] == [3]
    assert not log.notices("garbled")


def test_text_is_utf8_or_else_latin1_and_two_labels_stay_two():
    assert printable("TestLabbÅÄÖ  ".encode()) == printable("TestLabbÅÄÖ".encode("latin-1")) == "TestLabbÅÄÖ"
    assert printable("南-1北".encode()[:-1]) == "南-1"
    assert printable("南-1".encode("cp932")) != printable("北-1".encode("cp932"))


# What single instruments do.


def test_the_line_that_a_cem3_btla_types(bench):
    lines = [b"%03d\t04.16\tnm   \tO \t123456A\t26/07/18\t17'24'%d\r\n" % (n, 40 + n) for n in (10, 11, 13)]
    log = bench.heard({"driver": "tohnichi", "format": "BTLA"}, [("<", line) for line in lines]).run(1)
    assert {(r.torque, r.unit, r.ok, r.label) for r in log.results} == {(4.16, "N·m", True, "123456A")}
    assert log.results[-1].tool_time == "2026-07-18T17:24:53"
    assert [(gap.lost, gap.filled) for gap in log.notices("gap")] == [(1, False)]


@pytest.mark.parametrize(
    ("middle", "fields"),
    [
        (b"098.6,nm   ,OO,B03F007", ("N·m", False, None, "OO", "B03F007")),
        (b"+098.6,nm   ,    ,   ,O ,B03F007", ("N·m", False, None, "O", "B03F007")),
        (b"098.6,B03F007", (None, False, None, "", "B03F007")),
        (b"-098.6", (None, True, None, "", "")),
    ],
)
def test_a_tohnichi_record_may_leave_fields_out_but_no_digit(middle, fields):
    line = b"RE,008,%s,25/03/14,09:27:10" % middle
    record, _ = parse_record(line)
    assert (record.torque, record.unit, record.anticlockwise, record.angle_deg, record.judgement, record.label) == (
        98.6,
        *fields,
    )
    with pytest.raises(ProtocolError):
        parse_record(line.replace(b"098.6", b"08.6"))


def test_a_line_wrench_has_its_counter_label_and_judgement(bench):
    table = {"driver": "line", "results": True, "format": "{id} {torque} {unit} {ok} {label} {...}"}
    lines = [b"011\t04.16\tnm   \tO \tA1\t26/07/18\r\n", b"013\t05.00\tnm   \tH \tA2\t26/07/18\r\n"]
    log = bench.heard(table, [1, *(("<", line) for line in lines)]).run(2)
    assert [(r.id, r.torque, r.ok, r.label) for r in log.results] == [(11, 4.16, True, "A1"), (13, 5, False, "A2")]
    assert [gap.lost for gap in log.notices("gap")] == [1]


def test_an_indicator_is_read_at_rest_in_motion_and_in_overload(bench):
    lines = b"ST,GS,+00000.0 kg\r\nUS,GS,+001.450kg\r\nOL,GS,+9999999kg\r\nOL,GS,        kg\r\n"
    block = bench.heard({"driver": "line", "preset": "indicator"}, [1, ("<", lines)]).run(2).samples()
    assert (list(block.values[:2]), list(block.flags)) == ([0, 1.45], [0, 0, Quality.OVERLOAD, Quality.OVERLOAD])


def test_an_openscale_may_pause_in_mid_line_and_shows_its_saturation(bench):
    steps = [1, ("<", b"1982,12.34,lbs,"), 0.6, ("<", b"164148,24.31,0,\r\n"), 1, ("<", b"2982,0.00,lbs,8388607,\r\n")]
    block = bench.heard({"driver": "line", "preset": "openscale"}, steps).run(3).samples()
    assert (block.values[0], list(block.flags)) == (12.34, [0, Quality.OVERLOAD])
    with pytest.raises(InstrumentError, match="raise line_timeout_s"):
        bench.heard({"driver": "line", "preset": "openscale", "line_timeout_s": 0.5}, steps[:4])


def gsv8(bench, *, mode=0, unit=9, rate=(), last=b"\xb0", **keys):
    def exchange(command, parameters, payload):
        return [(">", gsv8_request(command, parameters)), ("<", bytes([0xAA, 0x50 + len(payload), 0, *payload, 0x85]))]

    steps = exchange(0x23, b"", []) + exchange(0x1F, b"", [0, 0, 0, 1]) + exchange(0x80, b"\0", [0, mode])
    steps += exchange(0x0F, b"\1", [unit])
    steps += [(">", gsv8_request(0x8B, b"\x42\x48\0\0")), *rate] if rate else []
    frame = b"\xaa\x17" + last + np.array([0.5, 0, 0, 0, 0, 0, 0, 3.675], ">f4").tobytes() + b"\x85"
    table = {"driver": "gsv", "model": "gsv-8", "unit": "kN", **keys} | ({"rate_Hz": 50} if rate else {})
    log = bench.heard(table, [*steps, (">", gsv8_request(0x24)), ("<", frame * 8)])
    log.step(0.1)
    return log


def test_a_saturated_gsv8_says_what_its_unused_inputs_show(bench):
    (warning,) = gsv8(bench, last=b"\xb1").notices("warning")
    assert "does not use" in warning.message
    assert "8 = 3.675" in warning.message


@pytest.mark.parametrize(("limit", "unit", "flag"), [(0.6, 9, 0), (0.5, 9, Quality.OVERLOAD), (9, 3, Quality.OVERLOAD)])
def test_a_gsv8_channel_within_its_stated_limit_outlasts_a_saturated_neighbour(bench, limit, unit, flag):
    assert set(gsv8(bench, last=b"\xb1", unit=unit, unsaturated_below={"1": limit}).samples().flags) == {flag}


def test_a_gsv8_may_take_its_time_and_silence_is_no_refusal(bench):
    assert gsv8(bench, rate=[0.3, ("<", b"\xaa\x50\x00\x85")]).samples().values[0] == 0.5
    with pytest.raises(InstrumentError, match="did not come"):
        gsv8(bench, rate=[60])
    with pytest.raises(InstrumentError, match="does not take a rate"):
        gsv8(bench, rate=[("<", b"\xaa\x50\x50\x85")])


def test_a_gsv8_is_believed_on_its_unit_and_refused_if_it_sends_maxima(bench):
    assert gsv8(bench, unit=3).samples().unit == "N"
    with pytest.raises(InstrumentError, match="maxima or minima"):
        gsv8(bench, mode=4)


def test_an_aed_gets_its_delimiter_and_must_give_a_value_to_start(bench):
    steps = [(">", b";STP;TEX172;"), ("<", b"0\r\n"), (">", b"COF11;"), ("<", b"0\r\n"), (">", b"MSV?;")]
    table = {"driver": "hbm", "model": "aed"}
    assert bench.heard(table, [*steps, ("<", b"-0123456,008\r\n")]).close().samples().values[0] == -123456
    with pytest.raises(InstrumentError, match="did not come"):
        bench.heard(table, [*steps, ("<", b"-0123456,008,")])


@pytest.mark.parametrize("reply_s", [0.01, 0.4])
def test_a_surplus_reply_that_comes_after_the_next_question_moves_no_value(bench, reply_s):
    steps = after_a_surplus_reply((b"A?\n", b"100\n"), (b"B?\n", b"250\n"), reply_s)
    table = {"driver": "scpi", "unit": "V", "queries": {"a": "A?", "b": "B?"}, "identity_query": "", "error_query": ""}
    log = bench.heard(table, [(">", b"A?\n"), ("<", b"100\n"), *steps], ["a", "b"], serial=False).run(6)
    assert list(log.samples("b").values) == [250] * 3
    assert len(log.notices("garbled")) == 1


def after_a_surplus_reply(first, second, reply_s):
    """Two sound rounds of two exchanges, one in which the first reply comes again too late to be seen, and a third."""
    (ask_a, a), (ask_b, b) = ([(">", question), ("<", reply)] for question, reply in (first, second))
    sound = [ask_a, reply_s, a, ask_b, reply_s, b]
    return [*sound * 2, ask_a, reply_s, a, ask_b, 0.002, a, reply_s, b, *sound]


@pytest.mark.parametrize("reply_s", [0.01, 0.4])
def test_a_surplus_reply_of_a_clipx_moves_no_value(bench, reply_s):
    steps = after_a_surplus_reply((b"SDO? 0x44f0,4\n", b"100\r\n"), (b"SDO? 0x44f0,5\n", b"250\r\n"), reply_s)
    greeting = [(">", b"SDO? 0x4300,13\n"), ("<", b"153\r\n")]
    table = {"driver": "hbm", "model": "clipx", "unit": "kN", "spike_check": False}
    log = bench.heard(table, [*greeting, *steps], ["gross", "net"], serial=False).run(6)
    assert list(log.samples("net").values) == [250] * 3
    assert len(log.notices("garbled")) == 1


@pytest.mark.parametrize("reply_s", [0.01, 0.4])
def test_a_surplus_rtu_reply_moves_no_value(bench, reply_s):
    def exchange(address, value):
        reply = framer(rtu=True, server=True).encode(bytes([3, 2, 0, value]), 1, 0)
        return Master(1, rtu=True).request(3, address, 1), reply

    steps = after_a_surplus_reply(exchange(0, 100), exchange(10, 250), reply_s)
    registers = {"a": {"number": 40001, "type": "int16"}, "b": {"number": 40011, "type": "int16"}}
    table = {"driver": "modbus", "unit": "kN", "decimals": 0, "registers": registers}
    log = bench.heard(table, steps, ["a", "b"]).run(6)
    assert list(log.samples("b").values) == [250] * 3
    assert len(log.notices("garbled")) == 1


def aed_values(bench, *replies):
    steps = [(">", b";STP;TEX172;"), ("<", b"0\r\n"), (">", b"COF11;"), ("<", b"0\r\n")]
    for reply in replies:
        steps += [(">", b"MSV?;"), ("<", reply + b",008\r\n")]
    return list(bench.heard({"driver": "hbm", "model": "aed"}, steps).run(2).samples().values)


def test_an_aed_may_send_seven_characters_and_a_lost_digit_still_shows(bench):
    assert aed_values(bench, *[b"-123456"] * 3, b"-12356", b"-123457") == [-123456, -123457]
    assert aed_values(bench, b"-0123456", *[b"-012356"] * 2, b"-0123457") == [-123456, -123457]
    assert aed_values(bench, b"-012356", b"-0123456", b"-0123457") == [-123457]


def test_not_everything_is_a_clipx(bench):
    with pytest.raises(InstrumentError, match="a ClipX's is 153"):
        bench.heard({"driver": "hbm", "model": "clipx", "unit": "kN"}, [(">", b"SDO?"), ("<", b"?\r\n")], serial=False)


def test_a_keysight_is_never_sent_more_than_its_buffer_holds(bench):
    unanswered = []

    def count(simulator, receive):
        def counting(data):
            unanswered.append(data)
            assert len(b"".join(unanswered)) <= 128
            receive(data)
            if simulator.outbox:
                unanswered.clear()

        return counting

    assert started_with(bench, "keysight", count)


def test_the_replies_of_common_meters():
    keithley = b"+5.000074E+00NVDC,+20567.086438SECS,+40730RDNG#,00EXTCHAN"
    assert parse_numbers(keithley, ["V", None, None, None])[0] == 5.000074
    assert parse_error(b"0 No Error") is None
    assert parse_error(b":ERROR 0") is None
    assert parse_error(b"-113 Undefined header") == "Undefined header (-113)"
    assert list(special_values(parse_numbers(b"9.99999E+99,9.99999+E99", ["V"] * 2))) == [Quality.INVALID] * 2
    with pytest.raises(ProtocolError):
        parse_numbers(b"5 nV", ["V"])


def test_a_laumas_that_states_other_decimals_is_not_believed(bench):
    assert [laumas_decimals(0x0200 + index) for index in (0, 6, 7, 9, 10, 12, 13, 16, 18)] == [
        0,
        0,
        1,
        1,
        2,
        2,
        3,
        4,
        4,
    ]
    wire, clock = bench.wire("modbus-rtu", decimals=1), VirtualClock()
    connection = Connection(bench.instrument("modbus-rtu", decimals=0), clock, wire)
    open_all([connection], clock)
    warning, block, *_ = connection.poll()
    assert "states 1 decimals and the rig file 0" in warning.message
    assert list(block.flags) == [Quality.SUSPECT]
    assert "40014" in connection.identity


@pytest.mark.parametrize(("code", "cause"), [(4, "failure of its own"), (10, "gateway"), (11, "gateway")])
def test_a_modbus_exception_names_its_own_cause(code, cause):
    master = Master(1, rtu=False)
    master.request(3, 0, 1)
    with pytest.raises(InstrumentError, match=cause):
        master.feed(bytes([0, 1, 0, 0, 0, 3, 1, 0x83, code]))


def test_a_shared_port_and_a_broadcast_are_refused_before_anything_is_opened():
    table = {"driver": "modbus", "preset": "laumas", "unit": "kg", "decimals": 0}
    with pytest.raises(SettingsError, match='"a" is at "com3" too'):
        refuse_shared_ports([configure("a", table | {"address": "COM3"}), configure("b", table | {"address": "com3"})])
    with pytest.raises(SettingsError, match="broadcast"):
        configure("a", table | {"address": "COM3", "device_id": 0})


def test_on_windows_the_name_of_a_port_is_not_resolved(monkeypatch):
    class Port:
        def __init__(self, *_, **__):
            self.set_buffer_size = lambda rx_size: None

    clock, resolved = RealClock(), []
    with monkeypatch.context() as patch:
        patch.setattr("serial.Serial", Port)
        patch.setattr("os.path.realpath", lambda path: resolved.append(path) or path)
        patch.setattr("boltrig.drivers.links.serial_port.sys", type("Windows", (), {"platform": "win32"}))
        SerialLink(Settings(address="COM3"), clock)
    assert resolved == []


# A pause of the process.


class Pausable(RealClock):
    """To a thread that was stopped, the clock has simply jumped."""

    jumped_s = 0.0

    def now(self):
        return super().now() + self.jumped_s


def paused(bench, table, before, backlog, after):
    clock = Pausable()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"tcp://127.0.0.1:{listener.getsockname()[1]}"
        peers = []

        def accept():
            peers.append(listener.accept()[0])
            peers[0].sendall(before)

        threading.Thread(target=accept, daemon=True).start()
        log = bench.connect(configure("unit", table | {"address": address, "timeout_s": 600}), clock)
        count = lambda: len(log.results) + len(log.samples().values)  # noqa: E731
        log.wait_for(count)
        with peers[0] as peer:
            port, receive = log.connection._port, log.connection._port.link.read

            def read_after_a_pause(until_s):
                port.link.read = receive
                peer.sendall(backlog)
                clock.jumped_s = 60.0
                return receive(clock.now() + 30)

            port.link.read = read_after_a_pause
            log.wait_for(lambda: log.notices("gap") and not port.in_backlog)
            known = (log.step(0), count())[1]
            peer.sendall(after)
            return log.wait_for(lambda: count() > known).close()


def test_a_pause_is_a_gap_and_its_backlog_gets_no_invented_times(bench):
    table = {"driver": "line", "format": "F={value}", "unit": "kN", "spike_check": False}
    log = paused(bench, table, b"F=1\n", b"F=2\n" * 1200, b"F=3\n")
    block, gap = log.samples(), log.notices("gap")[0]
    assert "paused" in gap.message
    assert (gap.time_s - gap.since_s >= 60, gap.filled) == (True, False)
    assert not ((block.times_s > gap.since_s) & (block.times_s < gap.time_s)).any()
    assert list(block.flags) == [0] + [Quality.SUSPECT] * 1200 + [0]


def test_results_from_a_pause_are_kept_and_late(bench):
    records = [b"RE,%03d,123.4,25/03/14,09:26:53\r\n" % counter for counter in (1, 2, 3, 4)]
    log = paused(bench, TOHNICHI, records[0], records[1] + records[2], records[3])
    assert [result.late for result in log.results] == [False, True, True, False]
    assert log.events.index(log.notices("gap")[0]) < log.events.index(log.results[1])
