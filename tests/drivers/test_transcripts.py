"""Each driver against a conversation composed from its manual, given whole and then a byte at a time."""

import functools

import numpy as np
import pytest

from boltrig.drivers.events import Quality, Samples


@pytest.fixture(params=[False, True], ids=["whole", "bytewise"])
def play(bench, request):
    return functools.partial(bench.play, bytewise=request.param)


def readings(log):
    """Each sample as (value, unit), or as its flag if it has one."""
    return [
        Quality(int(flag)) if flag else (pytest.approx(value), block.unit)
        for block in log.of(Samples)
        for value, flag in zip(block.values, block.flags, strict=True)
    ]


def test_tohnichi(play):
    log = play("tohnichi", {"driver": "tohnichi", "unit": "lbf·ft"})
    assert [(r.id, r.torque, r.unit, r.kind, r.angle_deg, r.ok, r.label) for r in log.results] == [
        (7, 123.4, "lbf·ft", "tightening", None, None, ""),
        (8, 98.6, "N·m", "tightening", 45, True, "B03F007"),
        (9, 71.2, "kgf·cm", "loosening", 12, False, "B03F007"),
    ]
    assert log.results[0].tool_time == "2025-03-14T09:26:53"


def test_nortronic_takes_the_unit_of_the_latest_target(play):
    log = play("norbar-nortronic", {"driver": "norbar", "live": True}, ["torque", "angle"])
    assert [(r.torque, r.unit, r.kind, r.angle_deg, r.ok) for r in log.results] == [
        (181.7, "N·m", "tightening", 12, True),
        (60, "N·m", "loosening", 30, False),
    ]
    assert readings(log) == [(96.3, "N·m"), (4, "deg")]


def test_ttt(play):
    log = play("norbar-ttt", {"driver": "norbar", "model": "ttt"})
    assert [(r.torque, r.unit, r.kind, r.ok) for r in log.results] == [
        (152.6, "N·m", "tightening", True),
        (112.0, "lbf·ft", "loosening", False),
    ]
    assert not log.notices("garbled")


def test_mark10_polled_follows_a_change_of_unit(play):
    log = play("mark10-poll", {"driver": "mark10", "query": "?CW"})
    assert readings(log) == [(12.3, "N·m"), (12.35, "N·m"), (-41.2, "lbf·in")]
    assert log.connection.identity == "Mark-10 M5I"


def test_mark10_streamed(play):
    log = play("mark10-stream", {"driver": "mark10", "mode": "stream", "rate_Hz": 50}, goodbye=1)
    assert readings(log) == [(10.5, "N"), (11.0, "N")]


def test_keysight(play):
    log = play("keysight-daq", {"driver": "keysight-daq", "interval_s": 0.5}, ["102", "101"])
    first, second = log.samples("101"), log.samples("102")
    assert (first.values[0], list(first.flags)) == (1.25e-3, [0, Quality.OVERLOAD])
    assert list(second.values) == [-3.1e-4, -3.2e-4]
    assert second.times_s - first.times_s[0] == pytest.approx([0.02, 0.52])
    assert [notice.message for notice in log.notices("warning")] == [
        "The logger reports: Output buffer overflow (522)."
    ]


def test_gsv2(play):
    log = play("gsv-2", {"driver": "gsv", "model": "gsv-2", "range_mV_per_V": 2})
    marker_as_data = (0x2C2C2C - 0x800000) / 0x800000 * 2.1
    values = [0, 1.05, -0.525, marker_as_data]
    assert readings(log) == [*((value, "mV/V") for value in values), Quality.CLIPPED, (0, "mV/V")]


def test_a_steady_gsv2_value_that_looks_like_the_start_of_a_frame(bench):
    steps = [(">", b"\x23\x14\x24"), ("<", bytes.fromhex("2C00C02C00") * 8)]
    log = bench.script(steps, {"driver": "gsv", "model": "gsv-2", "range_mV_per_V": 2}).run(1).close()
    assert readings(log) == [(0x402C00 / 0x800000 * 2.1, "mV/V")] * 8


def test_gsv8(play):
    log = play("gsv-8", {"driver": "gsv", "model": "gsv-8", "unit": "kN", "rate_Hz": 100}, ["1", "2"])
    assert list(log.samples("1").values[:5]) == [1.25] * 5
    assert list(log.samples("2").values[:5]) == [-0.5] * 5
    assert list(log.samples("2").flags) == [0] * 5 + [Quality.OVERLOAD]
    assert log.connection.identity == "GSV-8, serial number 16909060"


def test_aed(play):
    log = play("hbm-aed", {"driver": "hbm", "model": "aed", "nominal_load": 400, "unit": "kN"})
    assert readings(log) == [(200, "kN"), (-5, "kN"), Quality.OVERLOAD]


def test_clipx(play):
    log = play("hbm-clipx", {"driver": "hbm", "model": "clipx", "unit": "kN"}, serial=False)
    assert readings(log) == [(182.437, "kN"), Quality.INVALID, Quality.INVALID]


@pytest.mark.parametrize("channel", ["gross", "net"])
def test_dini_argeo(play, channel):
    log = play(
        "modbus-dini-argeo", {"driver": "modbus", "preset": "dini-argeo", "unit": "kg", "decimals": 1}, [channel]
    )
    assert readings(log) == [(12345.6, "kg")] * 2


@pytest.mark.parametrize("channel", ["gross", "net"])
def test_laumas_takes_the_sign_from_the_status(play, channel):
    log = play("modbus-laumas", {"driver": "modbus", "preset": "laumas", "unit": "kg", "decimals": 0}, [channel])
    assert readings(log) == [(123456, "kg"), (123456, "kg"), (-250, "kg")]


def test_openscale_takes_no_number_from_its_banner(play):
    log = play("line-openscale", {"driver": "line", "preset": "openscale"})
    assert readings(log) == [(412.57, "kgf"), (-3.1, "kgf"), Quality.INVALID, (909.56, "lbf")]
    assert not log.notices("garbled", "restart")


def test_hx711_never_reads_711(play):
    log = play("line-hx711", {"driver": "line", "preset": "hx711"})
    assert readings(log) == [(-84213, "counts"), Quality.OPEN_GAUGE, Quality.CLIPPED, Quality.INVALID]


def test_scpi(play):
    table = {"driver": "scpi", "setup": ["CONF:VOLT:DC 1"], "queries": {"bridge": "READ?"}, "unit": "V"}
    log = play("scpi", table, serial=False)
    assert readings(log) == [(1.234e-3, "V"), (0.5, "V"), Quality.OVERLOAD, Quality.INVALID]
    assert log.connection.identity == "Maker,DMM 1,42,1.0"


def test_open_protocol(play):
    log = play("open-protocol", {"driver": "open-protocol", "traces": True}, serial=False, goodbye=2)
    (result,), (trace,) = log.results, log.traces
    assert (result.id, result.torque, result.unit, result.angle_deg, result.ok) == (4711, 452.37, "N·m", 74, True)
    assert (result.label, result.details["parameter_set"], result.late) == ("FLANGE7-B03", 5, False)
    assert (trace.result_id, trace.channel, trace.unit) == (4711, "torque", "N·m")
    np.testing.assert_allclose(trace.values, [-0.05, 10.0, 56.1])
    np.testing.assert_allclose(trace.offsets_s, [0, 0.002, 0.004])
