"""What goes into a run comes out again, through boltrig and through plain h5py."""

import h5py
import numpy as np
import pandas as pd
import pytest

from boltrig.daq.errors import InputError
from boltrig.daq.store.hdf5 import write_run
from boltrig.daq.store.model import FIXED_COLUMNS, ChannelInfo, Event, RunInfo, Samples, StreamInfo
from boltrig.daq.store.readings import parse_flags
from boltrig.daq.store.run import Run
from boltrig.daq.store.writer import RunWriter

LOGGER = StreamInfo("logger", (ChannelInfo("force", "axial_force", "kN", "V"), ChannelInfo("a/b", None, "mm")))


def block(start, rows):
    time_s = np.arange(start, start + rows, dtype=float)
    values = np.column_stack([time_s * 2, time_s * 3])
    return Samples(time_s, values, (values % 14 == 0).astype(np.uint8), values / 10)


@pytest.fixture
def sealed(tmp_path):
    info = RunInfo(simulated=True, labels={"operator": "班 A"}, attachments={"rig": "x = 1", "calibration/force": "{}"})
    with RunWriter(tmp_path, info) as writer:
        for start in range(0, 70_000, 700):
            writer.add_samples([(LOGGER, block(start, 700))])
        writer.add_reading({"torque_Nm": np.float64(600.5), "joint": "桁1", "bolt": 3, "status": "unsettled"})
        writer.add_reading({"torque_Nm": 610, "axial_force_kN": 44.206}, {"axial_force_kN": "clipped"})
        writer.amend_reading(1, {"axial_force_kN": 210.25, "status": "ok"})
        writer.add_event(Event(1.5, "gap", "No data.", "logger", {"from_s": 1.0}))
        writer.set_detail("instruments", {"logger": {"model": "34970A"}})
    return writer.file


def test_sealing_leaves_only_the_run(sealed):
    assert list(sealed.parent.iterdir()) == [sealed]


def test_readings_hold_their_last_state_and_no_bad_value(sealed):
    readings = Run(sealed).readings
    assert tuple(readings.columns[:7]) == FIXED_COLUMNS
    assert readings.loc[0, ["joint", "bolt", "status", "axial_force_kN"]].tolist() == ["桁1", "3", "ok", 210.25]
    assert readings.torque_Nm.tolist() == [600.5, 610.0]
    assert np.isnan(readings.axial_force_kN[1])
    assert readings["flags"][1] == "axial_force_kN: clipped (44.206)"
    assert parse_flags(readings["flags"][1]) == {"axial_force_kN": "clipped"}


def test_events_and_description_come_back(sealed):
    run = Run(sealed)
    assert run.events == [Event(1.5, "gap", "No data.", "logger", {"from_s": 1.0})]
    assert (run.events_of("zero", "gap"), run.events_of("ga")) == (run.events, [])
    assert run.simulated
    assert run.info.labels == {"operator": "班 A"}
    assert run.info.details["instruments"] == {"logger": {"model": "34970A"}}
    assert run.calibrations == {"force": "{}"}


def test_streams_come_back_whole_or_in_chunks(sealed):
    stream, wanted = Run(sealed).streams["logger"], block(0, 70_000)
    assert stream.info == LOGGER
    for found in (stream.read(), Samples.joined(list(stream.chunks(30_000)))):
        np.testing.assert_array_equal(found.time_s, wanted.time_s)
        np.testing.assert_array_equal(found.values, wanted.values)
        np.testing.assert_array_equal(found.flags, wanted.flags)
        np.testing.assert_array_equal(found.raw[:, 0], wanted.raw[:, 0])
    assert stream.frame()["force"].isna().sum() == 10_000


def test_plain_h5py_finds_every_value_and_its_unit(sealed):
    with h5py.File(sealed) as file:
        assert file.attrs["format_version"] == 2
        assert file["readings/torque_Nm"].attrs["units"] == "N·m"
        assert file["readings/joint"].asstr()[0] == "桁1"
        force = file["streams/logger/channels/force"]
        assert (force["values"].attrs["units"], force["raw"].attrs["units"]) == ("kN", "V")
        assert force["values"][21] == 42
        datasets = []
        file.visititems(lambda _, item: datasets.append(item) if isinstance(item, h5py.Dataset) else None)
        assert {dataset.compression for dataset in datasets} <= {None, "gzip"}
        assert all("units" in dataset.attrs for dataset in datasets if dataset.dtype.kind == "f")


@pytest.mark.parametrize(
    "name", ["a/b", "/", ".", "..", "", "%2F", "=A1", "軸力", "x" * 2000], ids=lambda name: name[:5]
)
def test_any_name_is_kept(tmp_path, name):
    stream = StreamInfo(name, (ChannelInfo(name, None, "V"),))
    samples = Samples(np.zeros(1), np.ones((1, 1)), np.zeros((1, 1), np.uint8))
    table = pd.DataFrame({name: [1.5], "note": [name]})
    run = Run(write_run(tmp_path / "a.h5", RunInfo(), readings=table, samples=[(stream, samples)], units={name: "V"}))
    assert (run.readings[name][0], run.readings.note[0], run.units[name]) == (1.5, name, "V")
    assert run.streams[name].info == stream
    assert run.streams[name].read().values.tolist() == [[1.0]]


def test_an_empty_run_opens(tmp_path):
    run = Run(RunWriter(tmp_path, RunInfo()).seal())
    assert (tuple(run.readings.columns), len(run.readings), run.events, run.streams) == (FIXED_COLUMNS, 0, [], {})


def test_a_write_that_fails_leaves_nothing(tmp_path):
    def samples():
        yield LOGGER, block(0, 50_000)
        raise InputError("row 50001")

    with pytest.raises(InputError, match="row 50001"):
        write_run(tmp_path / "a.h5", RunInfo(), samples=samples())
    assert not list(tmp_path.iterdir())


def test_files_that_are_no_run_get_a_plain_message(sealed, tmp_path):
    (tmp_path / "text.h5").write_text("a,b", encoding="utf-8")
    (tmp_path / "cut.h5").write_bytes(sealed.read_bytes()[:9000])
    h5py.File(tmp_path / "other.h5", "w").close()
    with h5py.File(sealed, "r+") as file:
        file.attrs["format_version"] = 3
    causes = {"text.h5": "not an HDF5", "cut.h5": "damaged", "other.h5": "not a boltrig run", sealed.name: "version 3"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            Run(tmp_path / name)


def test_a_changed_number_in_a_sealed_file_is_noticed(sealed):
    data = sealed.read_bytes()
    sealed.write_bytes(data.replace(np.float64(600.5).tobytes(), np.float64(601.5).tobytes()))
    with pytest.raises(InputError, match="damaged"):
        _ = Run(sealed).readings
