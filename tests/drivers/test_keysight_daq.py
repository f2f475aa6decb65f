import numpy as np
import pytest

from boltrig.drivers.errors import InstrumentError, ProtocolError
from boltrig.drivers.events import Quality
from boltrig.drivers.keysight_daq.protocol import parse_identity, parse_readings
from boltrig.drivers.simulation.probe import Feed
from boltrig.drivers.simulation.world import make_world

UNPLUG = {"kind": "unplug", "at_s": 5, "duration_s": 30}


def commands_to(log):
    heard, receive = [], log.wire.simulator.receive
    log.wire.simulator.receive = lambda data: (heard.append(data.decode().split()[0]), receive(data))
    return heard


def test_after_a_dropped_link_it_drains_the_memory_and_sets_nothing_up(bench):
    log = bench.simulate("keysight", [UNPLUG])
    heard = commands_to(log)
    log.run(50)
    assert all("?" in command for command in heard)
    np.testing.assert_allclose(np.diff(log.samples().times_s), 0.1, atol=1e-3)
    assert len(log.samples().times_s) == 500
    assert [gap.filled for gap in log.notices("gap")] == [True]


def test_a_scan_that_was_stopped_meanwhile_is_drained_before_the_new_set_up(bench):
    log = bench.simulate("keysight", [UNPLUG]).run(20)
    log.wire.run_to(20)
    log.wire.simulator.receive(b"ABOR\n")
    heard = commands_to(log)
    times_s = log.run(50).samples().times_s
    assert heard.index("R?") < heard.index("*RST")
    assert np.count_nonzero(times_s < 20.1) == 200
    bench.assert_no_wrong_number("keysight", log)
    assert [gap.filled for gap in log.notices("gap")] == [False]


def test_another_scan_begun_meanwhile_is_not_taken_for_ours(bench):
    log = bench.simulate("keysight", [UNPLUG]).run(20)
    log.wire.run_to(20)
    log.wire.simulator.receive(b"ABOR\nINIT\n")
    bench.assert_no_wrong_number("keysight", log.run(50))
    assert "readings of another scan" in log.notices("warning")[0].message


def test_another_scan_in_another_format_is_not_taken_for_ours(bench):
    log = bench.simulate("keysight", [UNPLUG]).run(20)
    log.wire.run_to(20)
    log.wire.simulator.receive(b"ABOR\nCONF:VOLT:DC 1,(@101)\nINIT\n")
    bench.assert_no_wrong_number("keysight", log.run(50))
    assert log.samples().times_s[-1] > 49


def test_a_scan_that_is_stopped_while_connected_is_set_up_again(bench):
    log = bench.simulate("keysight").run(5)
    log.wire.simulator.receive(b"ABOR\n")
    bench.assert_no_wrong_number("keysight", log.run(20))
    assert "stopped scanning" in log.notices("disconnected")[0].message
    assert log.samples().times_s[-1] > 19


def test_a_logger_that_is_slower_than_asked_has_lost_nothing(bench):
    log = bench.simulate("keysight")
    log.wire.simulator.receive(b"ABOR\nTRIG:TIM 0.5\nINIT\n")
    bench.assert_no_wrong_number("keysight", log.run(20, 0.1))
    assert not log.notices("gap", "disconnected")


def test_a_channel_that_the_logger_skips_is_named(bench):
    log = bench.simulate("keysight")
    log.wire.simulator.receive(b"ABOR\nROUT:SCAN (@101)\nINIT\n")
    assert ["skips channel 102" in notice.message for notice in log.run(3).notices("warning")] == [True]


def test_a_memory_overflow_is_reported_with_the_time_that_was_lost(bench):
    log = bench.simulate("keysight", [UNPLUG], habits={"capacity": 101}).run(50)
    lost = [gap for gap in log.notices("gap") if not gap.filled]
    back_s = log.notices("connected")[-1].time_s
    assert [(gap.since_s, gap.time_s) for gap in lost] == [pytest.approx((4, back_s - 5), abs=0.3)]
    assert any("overflowed" in notice.message for notice in log.notices("warning"))
    bench.assert_no_wrong_number("keysight", log)


def test_the_error_queue_is_read_while_it_scans(bench):
    log = bench.simulate("keysight").run(1)
    for _ in range(12):
        log.wire.simulator.queue_error('+521,"Input buffer overflow"')
    messages = [notice.message for notice in log.run(5).notices("warning")]
    assert len(messages) == 10
    assert messages[-1] == "The logger reports: Error queue overflow (-350)."


def test_a_channel_that_is_not_fitted_stops_the_start(bench):
    with pytest.raises(InstrumentError, match=r"refused the set-up: Channel list.*Check the channels"):
        bench.in_world(make_world(), {"driver": "keysight-daq"}, ["101", "135"])


def test_a_signal_beyond_the_range_is_an_overload(bench):
    feeds = {"101": Feed("axial_force", lambda force_kN: force_kN / 1000)}
    block = bench.in_world(make_world(), {"driver": "keysight-daq"}, ["101"], feeds).run(12).samples()
    assert set(block.flags[block.times_s > 9]) == {Quality.OVERLOAD}
    assert not block.flags[block.times_s < 6].any()


@pytest.mark.parametrize("rate", [0.999, 1.001])
def test_a_drifting_logger_clock_is_kept_on_the_rigs_axis(bench, rate):
    scene = bench.scene(2.0)
    scene.signal = lambda name, times_s: times_s
    block = bench.simulate("keysight", scene=scene, habits={"clock_rate": rate}).run(600, 0.73).samples()
    assert np.abs(block.times_s - block.values / 1e-4).max() < 0.2  # Left alone it would be 0.6 s.


def test_replies_from_the_command_reference():
    readings = parse_readings(b"#267+1.25000000E-03,000000012.500,101,-3.10000000E-04,000000012.540,102")
    assert [list(readings.volts), list(readings.times_s), list(readings.channels)] == [
        [1.25e-3, -3.1e-4],
        [12.5, 12.54],
        [101, 102],
    ]
    assert len(parse_readings(b"#10").volts) == 0
    assert parse_identity(b"Keysight Technologies,DAQ970A,MY1,A.02")


@pytest.mark.parametrize(
    "reply", [b"4E-03", b"#231+1.25000000E-03,+9.90000000E+37", b"#233+1.25000000E-03,000000012.500,10"]
)
def test_a_reply_that_is_cut_or_in_another_format_gives_no_number(reply):
    with pytest.raises(ProtocolError):
        parse_readings(reply)


def test_another_instrument_at_the_address_is_not_reset():
    with pytest.raises(ProtocolError, match="Check the address"):
        parse_identity(b"Keysight Technologies,E36313A,MY1,1.0")
