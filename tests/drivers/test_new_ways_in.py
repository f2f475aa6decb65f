"""NI-DAQmx, the LabJack, the TDS-530, and the addresses that are no ports."""

import re
import socket
import struct
import sys

import numpy as np
import pytest

from boltrig.drivers.errors import InstrumentError, SettingsError
from boltrig.drivers.events import Quality
from boltrig.drivers.registry import configure
from boltrig.drivers.simulation.faults import Fault
from boltrig.drivers.simulation.probe import Feed
from boltrig.drivers.simulation.world import World, make_world

from .test_links import pymodbus_server

NI = {"driver": "ni-daqmx", "wiring": "quarter", "resistance_ohm": 120}
INPUTS = ["cDAQ1Mod1/ai0", "cDAQ1Mod1/ai1"]
BTLA = "%03d\t04.16\tnm   \tO \t123456A\t26/07/18\t17'24'58"


@pytest.fixture
def stand_in():
    pytest.importorskip("nidaqmx")
    from .ni_stand_in import StandIn

    with StandIn() as server:
        yield server


def on_ni(bench, stand_in, **keys):
    return bench.connect(configure("daq", NI | {"address": stand_in.address, **keys}, INPUTS))


def test_nis_client_sets_up_bridges_and_the_rate_is_read_back(bench, stand_in):
    from nidaqmx.constants import BridgeConfiguration, BridgeUnits

    log = on_ni(bench, stand_in)
    log.wait_for(lambda: len(log.samples(INPUTS[1]).values) > 30).close()
    first = stand_in.bridges[0]
    assert (first.physical_channel, first.min_val, first.max_val, first.nominal_bridge_resistance) == (
        INPUTS[0],
        -25,
        25,
        120,
    )
    assert first.units_raw == BridgeUnits.MILLIVOLTS_PER_VOLT.value
    assert first.bridge_config_raw == BridgeConfiguration.QUARTER_BRIDGE.value
    assert [(set(log.samples(name).values), log.samples(name).unit) for name in INPUTS] == [
        ({1}, "mV/V"),
        ({2}, "mV/V"),
    ]
    assert np.median(np.diff(log.samples().times_s)) == pytest.approx(16 * 31 / 50_000)
    assert log.connection.identity == "NI 9237 at 1612.9 Hz, averaged to 100.806 Hz"
    assert stand_in.tasks == 0


def test_a_9219_is_not_clocked_faster_than_it_converts(bench, stand_in):
    from nidaqmx.constants import ADCTimingMode

    stand_in.product = "NI 9219"
    on_ni(bench, stand_in, conversion="60-Hz").close()
    assert stand_in.rate_Hz == pytest.approx(1 / 0.11)
    assert stand_in.channel_settings == [ADCTimingMode.BEST_60_HZ_REJECTION.value] * 2


def test_an_overflow_is_a_gap_and_the_task_starts_again(bench, stand_in):
    log, now_s = on_ni(bench, stand_in), stand_in.now_s
    stand_in.now_s = lambda: now_s() + 11
    log.wait_for(lambda: log.notices("gap") and log.samples().times_s[-1:].sum() > log.notices("gap")[0].time_s)
    assert "overflowed" in log.notices("gap")[0].message
    assert not log.notices("disconnected")


def test_samples_wait_in_the_task_while_the_recorder_is_behind_and_what_is_left_there_is_a_gap(bench):
    log = bench.in_world(make_world(), NI | {"address": "sim", "rate_Hz": 2000}, INPUTS)
    log.connection._driver.events.most_samples = 2000
    log.step(5.0)
    assert len(log.samples().values) < 2000
    log.run(9, 0.1)
    assert np.diff(log.samples().times_s).max() < 0.001
    assert len(log.samples().values) > 17_500
    assert not log.notices("gap", "disconnected")
    log.clock.sleep(3.0)
    (gap,) = log.close().notices("gap")
    assert int(re.search(r"about (\d+)", gap.message)[1]) + len(log.samples().values) == pytest.approx(24_000, abs=250)


def test_an_error_of_ni_comes_with_its_cure(bench, stand_in):
    stand_in.error_at_start = -50103
    with pytest.raises(InstrumentError, match=r"another program has reserved the module.*\(NI error -50103\)"):
        on_ni(bench, stand_in)


def test_a_grpc_server_that_never_answers_is_not_waited_for(bench):
    pytest.importorskip("nidaqmx")
    with socket.create_server(("127.0.0.1", 0)) as mute:
        table = NI | {"address": f"grpc://127.0.0.1:{mute.getsockname()[1]}", "timeout_s": 0.1}
        with pytest.raises(InstrumentError, match="server does not answer"):
            bench.connect(configure("daq", table, INPUTS))


def test_a_computer_without_nis_driver_or_package_is_told_what_to_install(bench, monkeypatch):
    nidaqmx = pytest.importorskip("nidaqmx")
    instrument = configure("daq", NI | {"address": "local"}, INPUTS)

    def no_driver(*_, **__):  # A computer that has the driver must not have its modules touched.
        raise nidaqmx.errors.DaqNotFoundError("not found")

    monkeypatch.setattr(nidaqmx, "Task", no_driver)
    with pytest.raises(InstrumentError, match="Install NI-DAQmx"):
        bench.connect(instrument)
    monkeypatch.setitem(sys.modules, "nidaqmx", None)
    with pytest.raises(InstrumentError, match=r"boltrig\[ni\]"):
        bench.connect(instrument)


def simulated_ni(bench, *faults):
    world = World(bench.scene(2.0), faults=tuple(Fault(**fault) for fault in faults))
    return bench.in_world(world, NI, INPUTS[:1], {INPUTS[0]: Feed("axial_force", lambda force: force / 100)})


def test_the_input_delay_of_a_9237_comes_off_the_times(bench):
    block = simulated_ni(bench, {"kind": "overload", "at_s": 2, "duration_s": 0.1}).run(3).samples()
    good = (block.flags == 0) & (block.times_s > 0.1)
    # The delay is 25 ms, in which the ramp rises by 0.04.
    np.testing.assert_allclose(100 * block.values[good], 123 + 1.7 * block.times_s[good], atol=0.001, rtol=0)
    assert block.times_s[block.flags == Quality.OVERLOAD][[0, -1]] == pytest.approx([2, 2.1], abs=0.01)


def test_a_chassis_that_is_unplugged_leaves_a_gap(bench):
    log = simulated_ni(bench, {"kind": "unplug", "at_s": 1, "duration_s": 1}).run(5)
    assert len(log.notices("gap")) == 1
    assert log.samples().times_s[-1] > 4.8


def t7_registers(bridge_V, excitation_V):
    registers = [0] * 60030
    for address, value in {0: bridge_V, 24: excitation_V, 60000: 7}.items():
        registers[address : address + 2] = struct.unpack(">HH", struct.pack(">f", value))
    registers[55100:55102], registers[60029] = (0x0011, 0x2233), 42
    return registers


def test_a_t7_against_the_server_of_pymodbus(bench):
    from pymodbus.client import ModbusTcpClient

    with pymodbus_server("tcp", t7_registers(0.004, 2.0), device_id=1) as address:
        table = {"driver": "labjack", "address": address, "excitation": "ain12", "range_V": 0.01, "timeout_s": 30}
        log = bench.connect(configure("t7", table, ["ain0"])).close()
        with ModbusTcpClient("127.0.0.1", port=int(address.rpartition(":")[2])) as client:
            range_words = client.read_holding_registers(40000, count=2).registers
            negatives = client.read_holding_registers(41000, count=13).registers
    assert (log.samples().values[0], log.samples().unit) == (pytest.approx(2.0), "mV/V")
    assert struct.unpack(">f", struct.pack(">HH", *range_words))[0] == pytest.approx(0.01)
    assert (negatives[0], negatives[12]) == (1, 199)
    assert log.connection.identity == "LabJack T7, serial number 42"


def test_a_t7_without_excitation_gives_no_number_and_an_odd_input_is_no_pair(bench):
    log = bench.simulate("labjack")
    volts = log.wire.simulator._volts
    log.wire.simulator._volts = lambda name: 0.01 if name == "ain12" else volts(name)
    assert log.run(1).samples().flags[-1] == Quality.OPEN_GAUGE
    with pytest.raises(SettingsError, match='no channel "ain1"'):
        configure("t7", {"driver": "labjack", "address": "sim"}, ["ain1"])


@pytest.mark.parametrize("bytewise", [False, True])
def test_a_tds530_is_read_by_channel_number(bench, bytewise):
    table = {"driver": "tds-530", "unit": "µε", "units": {"002": "°C"}}
    log = bench.play("tds-530", table, ["002", "000"], serial=False, bytewise=bytewise)
    assert (list(log.samples("002").values), log.samples("002").unit) == ([23.4, 23.5], "°C")
    assert (log.samples("000").values[0], list(log.samples("000").flags)) == (1250, [0, Quality.INVALID])


@pytest.mark.parametrize(
    ("reply", "message"),
    [(b"2025/03/14 09:26:53\r\nM001  +1\r\nEND\r\n", "leaves out channel 000"), (b"ERR-51\r\n", "ERR-51")],
)
def test_a_tds530_that_does_not_give_the_channel_stops_the_start(bench, reply, message):
    with pytest.raises(InstrumentError, match=message):
        bench.heard({"driver": "tds-530", "unit": "µε"}, [(">", b"ST\r\n"), ("<", reply)], ["000"], serial=False)


def test_a_wrench_that_types_is_read_even_with_a_japanese_input_method_on(bench):
    log = bench.connect(configure("wrench", {"driver": "tohnichi", "format": "BTLA", "address": "keyboard"}))
    log.connection.type_line(BTLA % 9)
    log.connection.type_line((BTLA % 10).translate({code: code + 0xFEE0 for code in range(0x21, 0x7F)}))
    log.wait_for(lambda: len(log.results) == 2)
    assert [(r.id, r.torque, r.unit, r.late) for r in log.results] == [
        (9, 4.16, "N·m", False),
        (10, 4.16, "N·m", False),
    ]


def test_a_driver_that_must_send_is_refused_at_a_keyboard():
    with pytest.raises(SettingsError, match="takes no commands"):
        configure("gauge", {"driver": "mark10", "address": "keyboard"})


def test_a_growing_file_is_read_from_its_end_and_once_however_it_is_saved(bench, tmp_path):
    path, table = tmp_path / "tool.csv", {"driver": "line", "results": True, "format": "{torque},{unit}"}
    path.write_bytes(b"torque,unit\r\n100,Nm\r\n10")
    log = bench.connect(configure("wrench", table | {"address": "file:tool.csv"}, folder=tmp_path))

    def after(mode, data, count):
        with path.open(mode) as file:
            file.write(data)
        log.wait_for(lambda: len(log.results) >= count)

    after("ab", b"1,Nm\r\n10", 1)
    after("wb", path.read_bytes() + b"2,Nm\r\n", 2)
    after("ab", b"103,Nm\r\n104,Nm\r\n", 4)
    after("wb", b"\xef\xbb\xbf105,Nm\r\n", 5)
    assert [(result.torque, result.flags) for result in log.results] == [(torque, 0) for torque in range(101, 106)]
    assert [result.late for result in log.results[2:4]] == [True, True]
    assert not log.close().notices("garbled")


def test_a_file_may_come_later_but_its_folder_must_be_there(bench, tmp_path):
    table = {"driver": "tohnichi", "format": "BTLA"}
    log = bench.connect(configure("wrench", table | {"address": f"file:{tmp_path / 'new.txt'}"}))
    (tmp_path / "new.txt").write_text(BTLA % 1 + "\n")
    assert log.wait_for(lambda: log.results).results[0].id == 1
    with pytest.raises(InstrumentError, match="cannot read"):
        bench.connect(configure("wrench", table | {"address": f"file:{tmp_path / 'absent' / 'new.txt'}"}))
