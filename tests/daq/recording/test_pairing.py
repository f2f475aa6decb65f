"""Zeroing and pairing, on force histories drawn by hand and delivered in every order."""

from pathlib import Path

import numpy as np
import pytest

from boltrig.app import export
from boltrig.app.fitting.measurements import read_measurements
from boltrig.app.recording.summary import Recording
from boltrig.daq.recording.pairing import Pairing
from boltrig.daq.recording.recorder import Recorder
from boltrig.daq.recording.station import Station
from boltrig.daq.rig.rig import parse_rig
from boltrig.daq.rig.scaling import Zero
from boltrig.daq.store.run import Run
from boltrig.drivers.events import Quality, Samples, WrenchResult

WRENCH = '[instruments.wrench]\ndriver = "tohnichi"\naddress = "sim"\nunit = "N·m"\n'
LOGGER = '[instruments.logger]\ndriver = "keysight-daq"\naddress = "sim"\n'
GAUGE = '[channels.g{0}]\nsource = "logger:10{0}"\nquantity = "axial_force"\nrated = {{output="1 V", value="1 kN"}}\n'
OFFSET = 30.0  # Every gauge is this far from zero at rest.


def bolt(at, peak=200.0, undone=16):
    """At rest until `at`, pulled for 4 s, relaxed by 2 % within 2 s, and undone."""
    return [
        (at, 0),
        (at + 4, peak),
        (at + 4.5, peak),
        (at + 6, 0.98 * peak),
        (at + undone, 0.98 * peak),
        (at + undone + 1, 0),
    ]


@pytest.fixture
def play(tmp_path):
    """Records gauges that follow their knots. `outages` are (from, to, flag), and a flag of None drops the samples."""

    def run(gauges, results=(), *, outages=(), rate=10, noise=0.03, logger_lag=0, wrench_lag=0, keys="", wrench=WRENCH):
        text = wrench + LOGGER + "".join(GAUGE.format(n + 1) for n in range(len(gauges))) + keys
        station = Station(parse_rig(text, Path("rig.toml")), speed=np.inf)
        station.open = lambda: None
        end_s = max(knots[-1][0] for knots in gauges) + 15
        times = np.arange(0.013, end_s, 1 / rate)
        rng = np.random.default_rng(1)
        values = [
            np.interp(times, *zip(*knots, strict=True)) + OFFSET + rng.normal(0, noise, len(times)) for knots in gauges
        ]
        flags, kept = np.zeros(len(times), np.uint8), np.ones(len(times), bool)
        for start, stop, flag in outages:
            during = (times >= start) & (times < stop)
            flags[during], kept[during] = flag or 0, flag is not None
        sent = [each if isinstance(each, WrenchResult) else WrenchResult(each, 500.0, "N·m") for each in results]
        with Recorder(station, tmp_path, [Pairing(5.0)]) as recorder:
            for now in np.arange(1, end_s + logger_lag + 1):
                due = kept & (times + logger_lag <= now) & (times + logger_lag > now - 1)
                blocks = [
                    Samples(f"10{n + 1}", "V", times[due], each[due], flags[due]) for n, each in enumerate(values)
                ]
                heard = [each for each in sent if now - 1 < each.time_s + wrench_lag <= now]
                station.clock.advance_to(now)
                recorder.take(station.scaled(now, {"logger": blocks, "wrench": heard}))
        run.events = Run(recorder.file).events
        return Run(recorder.file).readings.sort_values("time_s", ignore_index=True)

    return run


def forces(readings, column="axial_force_kN"):
    return pytest.approx(readings[column].fillna(-1).tolist(), abs=0.5)


@pytest.mark.parametrize(
    "delivery",
    [{}, {"logger_lag": 7}, {"logger_lag": 70}, {"wrench_lag": 3}, {"rate": 2}, {"rate": 500, "noise": 0.3}],
    ids=str,
)
def test_results_meet_their_own_forces_however_they_are_delivered(play, delivery):
    readings = play([bolt(5, 200) + bolt(30, 150) + bolt(55, 180)], [9.5, 34.5, 59.5], **delivery)
    assert readings.status.tolist() == ["ok"] * 3
    assert forces(readings, "force_at_torque_kN") == [200, 150, 180]
    assert forces(readings) == [196, 147, 176.4]
    assert readings.zero.tolist() == pytest.approx([OFFSET] * 3, abs=0.1)


def test_a_noisy_gauge_still_settles(play):
    readings = play([bolt(5) + bolt(30)], [9.5, 34.5], noise=0.3)
    assert readings.status.tolist() == ["ok"] * 2
    assert readings.axial_force_kN.tolist() == pytest.approx([196, 196], abs=0.6)


def test_a_result_sent_seconds_after_the_release_gets_the_force_at_the_peak(play):
    assert forces(play([bolt(5)], [14.0]), "force_at_torque_kN") == [200]


def test_a_bolt_that_waits_between_two_stages_keeps_its_zero(play):
    readings = play([[(5, 0), (8, 120), (60, 120), (63, 200), (80, 200), (81, 0), *bolt(90)]], [8.3, 63.3, 94.5])
    assert (forces(readings), readings.stage.tolist()) == ([120, 200, 196], [1, 2, 1])
    assert readings.next_stage.fillna(0).tolist() == [2, 0, 0]


def test_a_fit_takes_each_bolts_last_stage_and_no_force_without_a_torque(play, tmp_path):
    staged = [(5, 0), (8, 120), (20, 120), (23, 200), (35, 200), (36, 0)]
    loaded_later = [(70, 0), (74, 190), (90, 190), (91, 210), (105, 210), (106, 0)]
    play([staged + bolt(45, 40) + loaded_later + bolt(115, 100) + bolt(140)], [8.3, 23.3, 74.3, 119.5, 144.5])
    export(tmp_path, tmp_path / "readings.csv")
    for source in (tmp_path, tmp_path / "readings.csv"):
        read = read_measurements(source, quantity="axial_force")
        assert read.sample.mean == pytest.approx(np.mean([200, 190, 98, 196]), abs=0.1)
        assert read.left_out == {"earlier stage": 1, "no_torque": 2}
    _, table, note = Recording(Run(next(tmp_path.rglob("*.h5")))).sections()[0].blocks
    ((_, _, n, mean, _),) = (row for row in table.rows if row[0] == read.label)
    assert (n, mean) == (4, pytest.approx(np.mean([200, 190, 98, 196]), abs=0.1)), "the summary that record prints"
    assert "left out" in note.text
    for where, expected in (("stage=1", [120, 190, 98, 196]), ("status=no_torque", [39.2, 210])):
        read = read_measurements(tmp_path, quantity="axial_force", where=[where])
        assert read.sample.mean == pytest.approx(np.mean(expected), abs=0.1)


def test_a_gauge_that_comes_back_a_little_high_is_zeroed_there(play):
    readings = play([[(5, 0), (9, 200), (20, 200), (21, 9), (30, 9), (34, 209), (50, 209)]], [9.3, 34.3])
    assert (forces(readings), readings.stage.tolist()) == ([200, 200], [1, 1])
    assert any("may have yielded" in event.message for event in play.events)


@pytest.mark.parametrize("undone_s", [15.2, 30])
def test_forces_counted_from_a_loaded_start_reach_no_fit(play, tmp_path, undone_s):
    knots = [(5, 80), (9, 200), (undone_s, 200), (undone_s + 0.2, 0), *bolt(40), *bolt(65)]
    assert len(play([knots], [9.3, 44.5, 69.5])) == 3
    sample = read_measurements(tmp_path, quantity="axial_force").sample
    assert (sample.n, sample.mean) == (2, pytest.approx(196, abs=0.1))


def test_a_loaded_start_is_noticed_even_if_the_gauge_never_rests(play):
    readings = play([[(5, 150), (6, 0), (6.3, 0), (9, 200), (25, 200)]], [9.3])
    assert (readings.status.tolist(), forces(readings)) == (["no_zero"], [-1])


def test_a_zero_that_falls_later_costs_no_earlier_reading(play):
    readings = play([[*bolt(5), (30, 0), (31, -20), (40, -20), (44, 180), (60, 180)]], [9.5, 44.3])
    assert forces(readings) == [196, 200]
    assert "exclusion" not in {event.kind for event in play.events}


def test_a_result_is_not_paired_with_a_bolt_that_was_undone_before_it(play):
    readings = play([bolt(5, undone=6.5)], [14.0])
    assert readings.status.tolist() == ["no_torque", "no_force_change"]
    assert readings["flags"][0].startswith("axial_force_kN: unsettled (19")


@pytest.mark.parametrize(("rate", "step_s"), [(1, 1.5), (10, 0.95)])
def test_a_step_just_after_the_zeroing_is_not_missed(play, rate, step_s):
    readings = play([[(step_s, 0), (step_s + 0.01, 200), (15, 200)]], [step_s + 0.1], rate=rate)
    assert (readings.status.tolist(), forces(readings)) == (["ok"], [200])


def test_a_snug_bolt_is_not_zeroed(play):
    assert forces(play([[(5, 0), (6, 3), (30, 3), (34, 200), (50, 200)]], [34.3])) == [200]


def test_a_drifting_zero_is_followed(play):
    assert forces(play([[(0, 0), (900, 6), (904, 206), (920, 206)]], [904.3], rate=2)) == [200]


def test_ratchet_strokes_make_one_reading(play):
    strokes = [(5, 0), (6, 70), (9, 69), (10, 140), (14, 138), (15, 200), (15.3, 200), (17, 197), (30, 197)]
    readings = play([strokes], [15.3])
    assert (readings.status.tolist(), forces(readings, "force_at_torque_kN")) == (["ok"], [200])


def test_a_lone_result_and_a_lone_force_are_kept_apart(play):
    readings = play([bolt(5, 200) + bolt(45, 150)], [29.5, 49.5])
    assert readings.status.tolist() == ["no_torque", "no_force_change", "ok"]
    assert forces(readings) == [196, -1, 147]
    assert readings.torque_Nm.isna().tolist() == [True, False, False]


def test_a_second_click_on_a_tight_bolt_gets_no_force(play):
    assert play([bolt(5)], [9.5, 12.0]).status.tolist() == ["ok", "no_force_change"]


def test_a_result_in_the_middle_of_a_pull_does_not_take_that_bolt(play):
    readings = play([bolt(5)], [6.5, 9.5])
    assert readings.status.tolist() == ["still_rising", "ok"]
    assert forces(readings, "force_at_torque_kN") == [-1, 200]


def test_late_results_pair_only_by_their_true_time(play):
    delayed = WrenchResult(13.0, 501.0, "N·m", late=True, age_s=3.5)
    fetched = WrenchResult(34.5, 502.0, "N·m", late=True)
    old = WrenchResult(59.5, 503.0, "N·m", late=True, age_s=15.0)
    readings = play([bolt(5) + bolt(30) + bolt(55)], [delayed, fetched, old])
    assert readings.dropna(subset="torque_Nm").status.tolist() == ["ok", "late", "late"]
    assert (readings.status == "no_torque").sum() == 2


def test_loosenings_are_events_and_not_readings(play):
    readings = play([bolt(5)], [9.5, WrenchResult(22.0, 380.0, "N·m", kind="loosening")])
    assert len(readings) == 1
    assert [event.data["operation"] for event in play.events if event.kind == "result"] == ["tightening", "loosening"]


@pytest.mark.parametrize(("unit", "flag", "status"), [("%", 0, "unknown_unit"), ("N·m", 1, "overload")])
def test_a_bad_torque_is_flagged_and_its_force_is_kept(play, unit, flag, status):
    readings = play([bolt(5)], [WrenchResult(9.5, 99.0, unit, flags=Quality(flag))])
    assert (readings.status[0], readings["flags"][0]) == (status, f"torque_Nm: {status} (99)")
    assert (forces(readings, "torque_Nm"), forces(readings)) == ([-1], [196])


def test_the_gauge_that_rose_is_the_one_paired(play):
    first, second = [(5, 0), (9, 200), (30, 200), (34, 192), (50, 192)], [(30, 0), (34, 150), (50, 150)]
    readings = play([first, second], [9.3, 34.3], keys='bolt = "B"\n')
    assert (readings.channel.tolist(), readings.bolt.tolist(), forces(readings)) == (
        ["g1", "g2"],
        ["", "B"],
        [200, 150],
    )


@pytest.mark.parametrize(("gauges", "results"), [([bolt(5), bolt(5, 180)], [9.5]), ([bolt(5)], [9.4, 9.5])])
def test_nothing_is_paired_where_two_could_be_meant(play, gauges, results):
    assert set(play(gauges, results).status) == {"ambiguous", "no_torque"}


def test_a_bolt_undone_too_soon_has_k_but_no_settled_force(play):
    readings = play([bolt(5, undone=7)], [9.5])
    assert (readings.status[0], forces(readings, "force_at_torque_kN"), forces(readings)) == ("unsettled", [200], [-1])


def test_the_settling_time_can_be_set(play):
    creeping = [(5, 0), (9, 200), (69, 188), (70, 0)]
    assert forces(play([creeping], [9.2], keys='[pairing]\nsettle = "0.5 min"')) == [194.1]


def test_a_recording_that_starts_in_a_pull_has_no_zero_for_it(play):
    readings = play([bolt(-1) + bolt(25)], [3.5, 29.5])
    assert (readings.status.tolist(), forces(readings)) == (["no_zero", "ok"], [-1, 196])


def test_a_new_gauge_gets_its_own_zero(play):
    knots = [(5, 0), (9, 200), (21, 200), (22, 80), (35, 80), (39, 230), (55, 230)]
    readings = play([knots], [9.3, 39.3], outages=[(20, 25, Quality.OPEN_GAUGE)])
    assert (readings.status.tolist(), forces(readings)) == (["ok", "ok"], [200, 150])


@pytest.mark.parametrize(("outage", "result_s"), [((3, 15), 8.3), ((3, 8.1), 8.6), ((3, 8.1), 12)])
@pytest.mark.parametrize("flag", [Quality.OPEN_GAUGE, None])
def test_a_bolt_loaded_unseen_is_not_taken_for_a_new_gauge(play, outage, result_s, flag):
    knots = [(5, 0), (8, 120), (30, 120), (33, 200), (45, 200), (46, 0), *bolt(55)]
    readings = play([knots], [result_s, 33.3, 59.5], outages=[(*outage, flag)])
    assert readings.status.tolist() == ["open_gauge" if flag else "gap", "no_zero", "ok"]
    assert forces(readings) == [-1, -1, 196]


def test_a_gap_does_not_give_a_result_the_next_bolts_force(play):
    readings = play([bolt(5, 200) + bolt(30, 202)], [9.5], outages=[(11, 37, None)])
    assert (forces(readings, "force_at_torque_kN"), forces(readings)) == ([200], [-1])


def test_a_clipped_peak_is_flagged(play):
    readings = play([bolt(5)], [9.5], outages=[(8.6, 10.4, Quality.CLIPPED)])
    assert (readings.status[0], forces(readings, "force_at_torque_kN"), forces(readings)) == ("clipped", [-1], [196])


def test_a_glitch_in_the_pull_or_a_spike_at_rest_costs_nothing(play):
    spike = [(2.95, 0), (3.013, 90), (3.08, 0)]
    readings = play([spike + bolt(5)], [9.5], outages=[(6, 6.3, Quality.OVERLOAD)])
    assert (readings.status.tolist(), forces(readings, "force_at_torque_kN")) == (["ok"], [200])


def test_reversed_leads_are_pointed_out_and_never_paired(play):
    readings = play([bolt(5, -200) + bolt(30, -200)], [9.5, 34.5])
    assert "ok" not in set(readings.status)
    assert any("invert = true" in event.message for event in play.events)


def test_gauges_alone_make_readings(play):
    readings = play([bolt(5) + bolt(30, 150)], wrench="")
    assert (readings.status.tolist(), forces(readings)) == (["ok", "ok"], [196, 147])
    assert "torque_Nm" not in readings


@pytest.mark.parametrize(("zero", "force"), [('"none"', 150 + OFFSET), ('"30000 mV"', 150)])
def test_a_stated_zero_is_left_alone(play, zero, force):
    assert forces(play([[(5, 100), (9, 150), (25, 150)]], [9.3], keys=f"zero = {zero}")) == [force]


def test_temperature_is_compensated_by_a_dummy_or_a_coefficient():
    text = (
        LOGGER
        + """
    [channels.dummy]
    source = "logger:102"
    quantity = "strain"
    bridge = { kind = "full-bending", gauge_factor = 2, excitation = "1 V" }
    [channels.air]
    source = "logger:103"
    quantity = "temperature"
    rated = { output = "10 mV", value = "1 °C" }
    [channels.a]
    source = "logger:101"
    quantity = "axial_force"
    bridge = { kind = "full-bending", gauge_factor = 2, excitation = "1 V" }
    section = { area = "500 mm²", modulus = "200 GPa" }
    temperature = { dummy = "dummy" }
    [channels.b]
    source = "logger:101"
    quantity = "strain"
    bridge = { kind = "full-bending", gauge_factor = 2, excitation = "1 V" }
    temperature = { channel = "air", coefficient = "5 µε/°C" }
    """
    )
    station = Station(parse_rig(text, Path("rig.toml")), speed=np.inf)

    def sweep(time_s, strain, celsius, dummy_flag=0):
        apparent = 5 * (celsius - 12)
        volts = {"101": -2e-6 * (strain + apparent + 300), "102": -2e-6 * (apparent - 70), "103": celsius / 100}
        flags = {name: np.array([dummy_flag * (name == "102")], np.uint8) for name in volts}
        blocks = [Samples(name, "V", np.array([time_s]), np.array([v]), flags[name]) for name, v in volts.items()]
        return {signal.channel: signal for signal in station.scaled(time_s, {"logger": blocks}).signals}

    sweep(0.0, 0, 15)
    for name in ("a", "b"):
        station.channels[name].zero = station.channels[name].level()
    station.channels["dummy"].zero = Zero(1e-3)  # Zeroing the dummy must not move the others.
    warm = sweep(10.0, 1000, 35)
    assert (warm["a"].values[0], warm["b"].values[0], warm["air"].values[0]) == pytest.approx((100, 1000, 35))
    broken = sweep(20.0, 1000, 35, Quality.OVERLOAD)
    assert (broken["a"].flags[0], broken["b"].flags[0]) == (Quality.INVALID, 0)
    assert np.isnan(broken["a"].values[0])
