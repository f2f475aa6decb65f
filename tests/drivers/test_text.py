"""The guards on text that has no checksum, and the instruments that a rig file describes."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from boltrig.drivers.errors import InstrumentError
from boltrig.drivers.events import Quality, Samples, joined
from boltrig.drivers.line.protocol import LineFormat
from boltrig.drivers.simulation.world import make_world
from boltrig.drivers.spikes import SpikeCheck
from boltrig.drivers.tool_clock import ToolClock

STEADY = [123.4, 123.5, 123.3, 123.4, 123.4, 123.6, 123.5, 123.4, 123.4, 123.2, 123.4, 123.5]


def suspects(values, size=1, period_s=0.1):
    check, values = SpikeCheck(), np.array(values, float)
    times_s, flags = period_s * np.arange(len(values)), np.zeros(len(values), np.uint8)
    blocks = [
        Samples("a", "N", *(part[n : n + size] for part in (times_s, values, flags)))
        for n in range(0, len(values), size)
    ]
    block = joined([out for block in blocks for out in check.feed(block)] + check.release(np.inf))
    assert list(block.values) == list(values)
    return list(np.flatnonzero(block.flags))


@pytest.mark.parametrize("size", [1, 3, 100])
@pytest.mark.parametrize("damaged", [23.4, 4.0, -123.4, 1123.4, 12123.5, 1234.0])
def test_a_value_that_lost_or_gained_a_digit_is_suspect(damaged, size):
    assert suspects([*STEADY, damaged, *STEADY], size) == [12]


@pytest.mark.parametrize(
    "values",
    [
        STEADY + [0.0] * 5,
        [0.0] * 12 + [60.0, 120.0, 120.1],
        [0.0] * 12 + [0.1, 0.0, 0.0],
        [*np.linspace(0, 400, 12), 0, 0],
        [0.0] * 12 + [12.35, 0.0, 0.0],
        np.round(np.random.default_rng(0).normal(0, 30, 20_000)),
    ],
    ids=["step", "rise", "last digit", "click wrench", "short peak", "noise"],
)
def test_real_signals_are_not(values):
    assert suspects(values, 500) == []


def test_samples_far_apart_are_not_judged_by_each_other():
    assert suspects([*STEADY, 0.0, *STEADY], period_s=5) == []


def test_the_tail_of_a_line_that_was_joined_midway_is_not_a_value(bench):
    log = bench.script([("<", b"3.4\r\n123.5\r\n")], {"driver": "line", "format": "{value}", "unit": "kN"})
    assert list(log.run(1).samples().values) == [123.5]


def test_the_stump_of_a_line_is_not_joined_to_the_next_result(bench):
    steps = [("~", 1), ("<", b"15"), ("~", 9), ("<", b"152.6 N.m\r"), ("~", 9), ("<", b"150.1 N.m\r")]
    log = bench.script(steps, {"driver": "norbar", "model": "ttt"}).run(20)
    assert [(result.torque, result.flags) for result in log.results] == [(152.6, Quality.SUSPECT), (150.1, 0)]


@pytest.mark.parametrize(
    ("template", "line", "values"),
    [
        ("one reading: {value} | average: {mean}", b"one reading:\t12.3\t| average:\t12.2", [12.3, 12.2]),
        ("ST,GS,{value}{unit}", b"ST,GS,-  12.50 kg", [-12.5]),
        ("{} {a} {b}", b"  09:26:53  1e3   -.5", [1000, -0.5]),
        ("荷重={value}", "荷重=7".encode(), [7]),
        ("{value} kN", b"1,234.5 kN", []),
        ("{value} kN", b"12.312.35 kN", []),
        ("{value}", b"12 34", []),
        ("{value}", b"1_000", []),
    ],
)
def test_formats(template, line, values):
    assert [value for column in LineFormat(template).parse([line]).values.values() for value in column] == values


def test_a_format_that_does_not_fit_is_reported_with_a_line(bench):
    with pytest.raises(InstrumentError, match='such as "W 12,5 kg", do not fit'):
        bench.script([("~", 1), ("<", b"W 12,5 kg\r\n")], {"driver": "line", "format": "W {value} {unit}"})


def test_an_openscale_that_restarts_says_so(bench):
    log = bench.simulate("openscale", [{"kind": "restart", "at_s": 2, "duration_s": 1}]).run(5)
    assert "new zero" in log.notices("restart")[0].message


def test_several_numbers_in_one_scpi_reply(bench):
    table = {
        "driver": "scpi",
        "queries": {"axial_force, temperature": "READ?"},
        "unit": "N",
        "units": {"temperature": "°C"},
    }
    world = make_world({"noise": 0, "zero_offset": 0, "bolt_zero_offset": 0})
    log = bench.in_world(world, table, ["axial_force", "temperature"]).run(16)
    assert log.samples("axial_force").values[-1] == pytest.approx(
        1000 * world.scene.bolts(1).axial_force_kN[0], rel=1e-5
    )
    assert log.samples("temperature").values[-1] == pytest.approx(20, abs=0.01)


def test_a_scpi_set_up_that_is_refused_stops_the_start(bench):
    steps = [
        (">", b"*IDN?\n"),
        ("<", b"Maker,DMM\n"),
        (">", b"SYST:ERR?\n"),
        ("<", b"0\n"),
        (">", b"CONF:VOLTS\nSYST:ERR?\n"),
    ]
    steps += [("<", b'-113,"Undefined header"\n'), (">", b"SYST:ERR?\n"), ("<", b"0\n")]
    with pytest.raises(InstrumentError, match=r"refused the set-up: Undefined header \(-113\)"):
        bench.script(steps, {"driver": "scpi", "setup": ["CONF:VOLTS"], "queries": {"a": "READ?"}, "unit": "V"})


def test_a_simple_mark10_is_polled_but_cannot_stream(bench):
    simple = {"takes_all_commands": False}
    bench.assert_no_wrong_number("mark10-poll", bench.simulate("mark10-poll", habits=simple).run(2))
    with pytest.raises(InstrumentError, match="cannot stream"):
        bench.simulate("mark10-stream", habits=simple)


@pytest.mark.parametrize("table", [{"driver": "mark10", "mode": "results"}, {"driver": "norbar", "live": True}])
def test_other_wrenches_follow_the_bolt_model(bench, table):
    world = make_world({"report_loosening": True})
    log = bench.in_world(world, table | {"unit": "lbf·in"}).run(40, 5)
    assert [result.kind for result in log.results] == ["tightening", "loosening"] * 2
    assert [r.torque * 0.1129848 for r in log.results[::2]] == pytest.approx(
        world.scene.bolts(2).shown_torque_Nm, abs=0.01
    )
    if table["driver"] == "norbar":
        live = log.samples("torque")
        np.testing.assert_allclose(live.values * 0.1129848, world.scene.signal("torque", live.times_s), atol=0.01)


def test_a_tohnichi_record_that_is_repeated_or_skipped(bench):
    lines = [b"RE,%03d,123.4,25/03/14,09:26:53\r\n" % counter for counter in (998, 999, 999, 1, 4, 999)]
    lines.append(b"RE,001,123.4,25/03/14,09:31:07\r\n")
    log = bench.script([("<", line) for line in lines], {"driver": "tohnichi", "unit": "N·m"}).run(1)
    assert [result.id for result in log.results] == [998, 999, 1, 4, 1]
    assert [notice.kind for notice in log.notices("gap", "restart")] == ["gap", "restart"]


@pytest.mark.parametrize(
    ("table", "line", "flag"),
    [
        ({"driver": "norbar", "model": "ttt"}, b"OK 152.6 N.m\r", 0),
        ({"driver": "norbar", "model": "ttt"}, b"152.6 N.m\r", Quality.SUSPECT),
        ({"driver": "line", "results": True, "format": "T={torque} {unit}"}, b"T=152.6 Nm\r", 0),
        ({"driver": "line", "results": True, "format": "{torque} {unit}"}, b"152.6 Nm\r", Quality.SUSPECT),
    ],
)
def test_a_result_that_comes_as_the_port_opens_is_kept(bench, table, line, flag):
    assert [(r.torque, r.flags) for r in bench.script([("<", line)], table).run(1).results] == [(152.6, flag)]


def test_a_ttt_line_may_pause_after_its_status(bench):
    steps = [("~", 1), ("<", b"OK 15"), ("~", 2), ("<", b"2.6 N.m\rOK 1"), ("~", 2), ("<", b"HI 160.0 N.m\r")]
    log = bench.script(steps, {"driver": "norbar", "model": "ttt"}).run(6)
    assert [(result.torque, result.flags) for result in log.results] == [(152.6, 0), (160.0, 0)]


@pytest.mark.parametrize(
    ("table", "line", "unit"),
    [
        ({"driver": "tohnichi", "format": "M3+ID"}, b"RE,007,123.4,25/03/14,09:26:53", ""),
        ({"driver": "tohnichi", "unit": "N·m"}, b"RE,008,+123.4,xx   ,+045,deg,OO,B03F007,25/03/14,09:27:10", "xx"),
        ({"driver": "norbar", "model": "ttt"}, b"OK 123.4", ""),
    ],
)
def test_a_result_with_no_known_unit_is_kept_without_one(bench, table, line, unit):
    log = bench.script([("~", 1), ("<", line + b"\r\n")], table).run(2)
    assert [(result.torque, result.unit) for result in log.results] == [(123.4, unit)]


def test_a_nortronic_that_does_not_tell_its_target_is_still_read(bench):
    joint = b"RE:T:UNT6,SNG0,ANG0,TRQ180.0,ADT0,NUM8\r\nRE:F:181.7,C,OK,12,OK,3,NOK\r\n"
    steps = [("<", b"DATA\r\n"), (">", b"RE:1\r\n"), ("<", b"OK:1\r\n"), ("~", 5), ("<", joint)]
    log = bench.script(steps, {"driver": "norbar"}).run(6)
    assert [(result.torque, result.unit) for result in log.results] == [(181.7, "lbf·ft")]
    assert not log.notices("garbled")


def test_fault_text_flags_a_line_that_fits_the_format(bench):
    table = {"driver": "line", "format": "{value}N{...}", "unit": "N", "fault_text": "TE"}
    block = bench.script([("~", 1), ("<", b"+123.4NTO\r+999.9NTE\r")], table).run(2).samples()
    assert (block.values[0], list(block.flags)) == (123.4, [0, Quality.OPEN_GAUGE])


def test_a_cut_nau7802_line_is_not_ended_by_the_next(bench):
    lines = b"Reading: 84213\tWeight: 1.25\r\nReading: 84Reading: 84214\tWeight: 1.25\r\n"
    assert list(bench.script([("<", lines)], {"driver": "line", "preset": "nau7802"}).run(1).samples().values) == [
        84213
    ]


def delays(pairs):
    clock = ToolClock()
    return [clock.delay_s(datetime(2026, 1, 5) + timedelta(seconds=tool_s), arrived_s) for tool_s, arrived_s in pairs]


def test_results_that_were_held_up_are_late():
    assert delays([(10, 10), (30, 30), (50, 75), (70, 75), (90, 90)]) == [None, None, 25, 5, None]


def test_a_tool_clock_that_is_stopped_or_put_back_is_not_believed():
    assert delays([(0, 10), (0, 30), (0, 50), (0, 70)]) == [None] * 4
    assert delays([(10, 10), (30, 30), (-3550, 50), (-3530, 70), (-3510, 90)]) == [None, None, 3600, None, None]


@pytest.mark.parametrize(("tool_s", "age_s"), [(30, 10), (10, None), (3630, None)])
def test_one_result_dates_a_stored_one_if_the_clock_has_plainly_run_on(tool_s, age_s):
    clock = ToolClock()
    clock.delay_s(datetime(2026, 1, 5, 0, 0, 10), 10.0)
    assert clock.age_s(datetime(2026, 1, 5) + timedelta(seconds=tool_s), 40.0) == age_s
