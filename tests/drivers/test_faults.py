"""Every driver against its simulator, with every fault that a wire or a sensor can have."""

import numpy as np
import pytest

from boltrig.drivers.events import Quality

AT_S = 3.03


def assert_recovered(log, after_s):
    arrivals = [result.time_s for result in log.results] + list(log.samples().times_s[log.samples().flags == 0])
    assert max(arrivals) > after_s
    assert log.connection.connected


def first_message_after(bench, setup, time_s):
    log, sent = bench.simulate(setup).run(time_s), []
    read = log.wire.read
    log.wire.read = lambda until_s: sent.append(read(until_s)) or sent[-1]
    while not any(chunk.data for chunk in sent):
        log.step(0.01)
    return next(chunk.data for chunk in sent if chunk.data)


def test_a_sound_link_gives_every_value_and_no_complaint(bench, any_setup):
    log = bench.simulate(any_setup).run(9.0).close()
    bench.assert_no_wrong_number(any_setup, log, late_s=0.001)
    assert not log.notices("garbled", "gap", "disconnected", "restart")
    if log.connection.instrument.gives_results:
        assert [(result.time_s, result.late) for result in log.results] == [
            (2, False),
            (4, False),
            (6, False),
            (8, False),
        ]
    else:
        block = log.samples()
        assert not block.flags.any()
        assert block.times_s[0] < 1.1
        assert block.times_s[-1] > 8.85
        assert np.diff(block.times_s[1:]).max() < 0.11  # After the first, a polled link is checked for stray bytes.


def test_what_is_read_does_not_depend_on_how_often_the_recorder_asks(bench, gauge_setup):
    often, seldom = (bench.simulate(gauge_setup).run(3.05, step_s).close().samples() for step_s in (0.07, 3.0))
    np.testing.assert_allclose(often.times_s, seldom.times_s, atol=1e-6)
    np.testing.assert_allclose(often.values, seldom.values, rtol=1e-6)


def test_a_frame_cut_anywhere_gives_no_wrong_number(bench, any_setup):
    size = len(first_message_after(bench, any_setup, AT_S))
    stride = 1 + size // 70  # Only Open Protocol has longer messages, and its own tests cut those at every byte.
    for byte in range(1 - size, size, stride):
        fault = {"kind": "cut", "at_s": AT_S, "byte": byte}
        log = bench.simulate(any_setup, [fault], timeout_s=0.4).run(AT_S, AT_S)
        log.run(6.5 if log.connection.instrument.gives_results else 4.8, 0.5).close()
        bench.assert_no_wrong_number(any_setup, log, late_s=0.11)


@pytest.mark.parametrize("byte", [0, 3, None])
def test_garbage(bench, any_setup, byte):
    log = bench.simulate(any_setup, [{"kind": "garbage", "at_s": AT_S, "byte": byte}]).run(10.5)
    assert_recovered(log, 9)
    bench.assert_no_wrong_number(any_setup, log, late_s=0.11)
    assert log.notices("garbled", "gap")


@pytest.mark.parametrize("kind", ["late-reply", "half-reply"])
@pytest.mark.parametrize("delay_s", [0.8, 1.3, 1.5])
def test_a_late_or_half_reply_is_never_taken_for_the_next(bench, any_setup, kind, delay_s):
    log = bench.simulate(any_setup, [{"kind": kind, "at_s": AT_S, "duration_s": delay_s}], timeout_s=1.0).run(10.5)
    assert_recovered(log, 9)
    # A stream has no clock of its own, so what was held up is stamped late. It must still be the right channel's.
    bench.assert_no_wrong_number(any_setup, log, late_s=delay_s + 0.1)


def test_an_endless_line(bench, any_setup):
    log = bench.simulate(any_setup, [{"kind": "endless-line", "at_s": AT_S, "duration_s": 4}]).run(16.5)
    assert_recovered(log, 15)
    assert not log.results or 404.5 in [result.torque for result in log.results if not result.flags]  # The first after.
    bench.assert_no_wrong_number(any_setup, log, late_s=0.11)
    assert log.notices("garbled", "gap")


def test_a_gauge_that_falls_silent_is_reconnected_with_a_gap(bench, gauge_setup):
    log = bench.simulate(gauge_setup, [{"kind": "silence", "at_s": AT_S, "duration_s": 7}]).run(18)
    assert_recovered(log, 17)
    bench.assert_no_wrong_number(gauge_setup, log, late_s=0.11)
    (gap,) = log.notices("gap")
    assert gap.since_s <= AT_S
    assert gap.time_s >= AT_S + 7
    assert len(log.notices("disconnected")) == 1


def test_a_pause_too_short_to_end_the_link_is_still_a_gap(bench):
    log = bench.simulate("gsv-2", [{"kind": "silence", "at_s": AT_S, "duration_s": 1}]).run(6)
    assert [(gap.since_s, gap.time_s) for gap in log.notices("gap")] == [pytest.approx((3.02, 4.04))]
    assert not log.notices("disconnected")


def test_a_wrench_that_falls_silent_goes_on_afterwards(bench, wrench_setup):
    log = bench.simulate(wrench_setup, [{"kind": "silence", "at_s": AT_S, "duration_s": 7}]).run(21)
    assert_recovered(log, 19)
    bench.assert_no_wrong_number(wrench_setup, log)
    if wrench_setup not in ("ttt", "line-results"):  # These two number nothing, and cannot be asked anything.
        assert log.notices("gap")


def test_an_unplug(bench, any_setup):
    log = bench.simulate(any_setup, [{"kind": "unplug", "at_s": AT_S, "duration_s": 3}]).run(5, 0.5)
    assert not log.connection.connected
    assert log.connection.problem.startswith('Instrument "unit" at sim:')
    assert_recovered(log.run(13), 11)
    bench.assert_no_wrong_number(any_setup, log)
    gap = log.notices("gap")[0]
    assert gap.since_s <= AT_S < AT_S + 3 <= gap.time_s
    assert log.connection.problem is None


@pytest.mark.parametrize("duration_s", [0.0, 4.0])
def test_a_restart(bench, any_setup, duration_s):
    log = bench.simulate(any_setup, [{"kind": "restart", "at_s": AT_S, "duration_s": duration_s}]).run(21)
    assert_recovered(log, 19)
    bench.assert_no_wrong_number(any_setup, log, late_s=0.11)


@pytest.mark.parametrize("kind", ["overload", "open-gauge", "clipped"])
def test_a_faulty_sensor_is_never_a_good_value(bench, gauge_setup, kind):
    log = bench.simulate(gauge_setup, [{"kind": kind, "at_s": AT_S, "duration_s": 1}]).run(7, 0.5)
    assert_recovered(log, 6)
    bench.assert_no_wrong_number(gauge_setup, log, late_s=0.11)
    block = log.samples()
    during = block.flags[(block.times_s > AT_S + 0.1) & (block.times_s < AT_S + 0.9)]
    assert during.all()
    assert len(during) >= 7 or (gauge_setup == "ttt-track" and log.notices("gap"))


def test_a_signal_that_clips_before_the_instrument_is_flagged_by_its_limits(bench):
    fault = {"kind": "clipped", "at_s": AT_S, "duration_s": 1, "channel": "101"}
    log = bench.simulate("keysight", [fault], clip_at=[-0.05, 0.05]).run(6)
    assert list(log.samples("101").flags).count(Quality.CLIPPED) == 10
    assert not log.samples("102").flags.any()
