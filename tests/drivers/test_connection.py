import numpy as np
import pytest

from boltrig.drivers.clock import VirtualClock
from boltrig.drivers.connection import Connection, close_all, open_all
from boltrig.drivers.errors import InstrumentError
from boltrig.drivers.events import Notice, Samples, merged


def test_retries_back_off_to_five_seconds(bench):
    log, attempts = bench.simulate("tohnichi", [{"kind": "unplug", "at_s": 1, "duration_s": 20}]), []
    connect = log.wire.connect
    log.wire.connect = lambda now_s: (attempts.append(now_s), connect(now_s))[1]
    log.run(30)
    assert list(np.diff([1, *attempts])) == [0.25, 0.5, 1, 2, 4, 5, 5, 5]
    assert [notice.kind for notice in log.of(Notice)][:4] == ["connected", "disconnected", "connected", "gap"]


def test_the_others_go_on_while_one_is_silent(bench):
    clock, silence = VirtualClock(), [{"kind": "silence", "at_s": 1, "duration_s": 100}]
    dead = Connection(bench.instrument("clipx"), clock, bench.wire("clipx", silence))
    alive = Connection(bench.instrument("aed"), clock, bench.wire("aed"))
    open_all([dead, alive], clock)
    clock.advance_to(30.0)
    dead.poll()
    block = [event for event in alive.poll() if isinstance(event, Samples)][-1]
    assert clock.now() == 30
    assert block.times_s[-1] > 29.89
    assert np.diff(block.times_s).max() < 0.101
    assert "still down at the end" in close_all([dead])["unit"][-1].message


def test_a_bug_in_a_driver_ends_only_its_link(bench, monkeypatch):
    log = bench.simulate("aed").run(1)
    with monkeypatch.context() as patch:
        patch.setattr("boltrig.drivers.hbm.protocol.parse_aed_value", lambda reply, width: 1 / 0)
        log.run(2)
    assert "its driver failed with ZeroDivisionError" in log.notices("disconnected")[0].message
    assert log.run(10).connection.connected


def test_ctrl_c_inside_a_driver_still_lets_it_be_closed(bench, monkeypatch):
    def interrupt(reply, width):
        raise KeyboardInterrupt

    log = bench.simulate("aed").run(1)
    monkeypatch.setattr("boltrig.drivers.hbm.protocol.parse_aed_value", interrupt)
    with pytest.raises(KeyboardInterrupt):
        log.run(2)
    assert not log.close().wire.connected


def test_an_instrument_that_is_absent_at_the_start_is_an_error(bench):
    with pytest.raises(InstrumentError, match="unplugged"):
        bench.simulate("tohnichi", [{"kind": "unplug", "at_s": 0}])


def test_closing_takes_nothing_from_the_future(bench, any_setup):
    log = bench.simulate(any_setup).run(3.9).close()
    assert max([result.time_s for result in log.results] + list(log.samples().times_s)) <= 3.9 + 0.011


def test_blocks_are_joined_but_never_across_a_notice_or_a_change_of_unit():
    def block(channel, unit="V"):
        return Samples(channel, unit, np.zeros(1), np.zeros(1), np.zeros(1, np.uint8))

    events = [block("a"), block("b"), block("a"), Notice(0, "gap", ""), block("a"), block("a", "mV"), block("a")]
    assert [len(getattr(event, "values", "")) for event in merged(events)] == [2, 1, 0, 1, 1, 1]
