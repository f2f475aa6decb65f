"""The drivers over real pseudo-terminals and loopback sockets, against our simulators and other people's code."""

import asyncio
import contextlib
import os
import queue
import socket
import struct
import sys
import threading
from unittest.mock import Mock

import numpy as np
import pytest
from pyvisa.resources import MessageBasedResource

from boltrig.drivers.clock import RealClock
from boltrig.drivers.connection import Connection, open_all
from boltrig.drivers.dialogue import Dialogue
from boltrig.drivers.errors import InstrumentError, LinkError
from boltrig.drivers.events import Quality
from boltrig.drivers.gsv.protocol import Gsv8Frames, gsv8_request
from boltrig.drivers.links.serial_port import SerialLink
from boltrig.drivers.links.visa import VisaLink
from boltrig.drivers.port import Port
from boltrig.drivers.registry import configure
from boltrig.drivers.settings import Settings
from boltrig.drivers.simulation.serving import Server

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
PATIENT = {"timeout_s": 30}


def without_visa(address):
    return f"tcp://127.0.0.1:{address.split('::')[2]}" if "::" in address else address


def enough(log, count):
    return len(log.results) >= count or len(log.samples().values) >= count


@pytest.fixture
def served(bench):
    """Serves a simulator with a steady signal, and connects its driver."""
    with contextlib.ExitStack() as stack:

        def serve(setup, over=None, address=str, **keys):
            scene, clock = bench.scene(0.1), RealClock()
            scene.signal = lambda name, times_s: np.full(len(times_s), 123.0 if name == "axial_force" else 345.0)
            server = stack.enter_context(Server(bench.instrument(setup), bench.wire(setup, scene=scene), clock, over))
            return bench.connect(
                bench.instrument(setup, address=address(server.address), **PATIENT | keys), clock
            ), server

        yield serve
        bench.close()


@posix
def test_each_driver_over_its_usual_link(bench, served, any_setup):
    log, _ = served(any_setup)
    log.wait_for(lambda: enough(log, 2)).close()
    if log.results:
        assert {(result.torque % 1, result.unit) for result in log.results} == {(0.5, "N·m")}
    else:
        expected = bench.simulate(any_setup).run(1).close().samples()
        assert log.samples().values == pytest.approx(
            123 * expected.values[-1] / (123 + 1.7 * expected.times_s[-1]), rel=1e-3
        )
    assert not log.notices("disconnected")


@pytest.mark.parametrize(
    ("setup", "over", "address"),
    [
        ("tohnichi", "tcp", str),
        ("keysight", "tcp", without_visa),
        pytest.param("keysight", "pty", str, marks=posix),
        pytest.param("keysight", "pty", lambda path: f"ASRL{path}::INSTR", marks=posix),
    ],
)
def test_other_links(served, setup, over, address):
    log, _ = served(setup, over, address)
    log.wait_for(lambda: enough(log, 2))
    assert log.results or log.samples("102").values == pytest.approx(0.0345)
    assert log.connection.simulated == (setup == "keysight")


@pytest.mark.parametrize("setup", [pytest.param("tohnichi", marks=posix), "open-protocol", "keysight"])
def test_an_unplug_and_its_end_on_a_real_link(bench, setup):
    class Held:
        """The simulator's time, which this test moves, so that nothing depends on how fast the machine is."""

        time_s = 0.0

        def now(self):
            return self.time_s

    held, wire = Held(), bench.wire(setup, [{"kind": "unplug", "at_s": 3, "duration_s": 2}])
    with Server(bench.instrument(setup), wire, held) as server:
        log = bench.connect(bench.instrument(setup, address=without_visa(server.address), **PATIENT))
        log.wait_for(lambda: setup != "keysight" or wire.simulator.ticker)  # INIT has no reply to wait for.
        held.time_s = 2.5
        log.wait_for(lambda: enough(log, 1))
        held.time_s = 4.5
        log.wait_for(lambda: log.notices("disconnected"))
        held.time_s = 5.5
        log.wait_for(lambda: log.notices("gap"))
        held.time_s = 6.5
        log.wait_for(lambda: 403.5 in [result.torque for result in log.results] or len(log.samples().values) == 65)
        log.close()
    if setup == "open-protocol":
        assert sorted(result.torque for result in log.results) == [401.5, 402.5, 403.5]


def test_on_a_visa_bus_a_message_is_read_to_its_end_so_a_surplus_line_shows(monkeypatch):
    class Resource:
        def write_raw(self, data):
            pass

        def read_bytes(self, count, break_on_termchar):
            return b"100.0\n100.0\n"

    monkeypatch.setattr("boltrig.drivers.links.visa._opened", lambda settings: Resource())
    port = Port(RealClock())
    port.attach(VisaLink(Settings(address="USB0::1::2::3::INSTR"), RealClock()))
    with pytest.raises(InstrumentError, match="more than one reply"):
        Dialogue(port, 30).ask("A?").send(None)


@pytest.mark.parametrize(
    ("address", "ending"),
    [("GPIB0::9::INSTR", "\n"), ("TCPIP::127.0.0.1::gpib0,9::INSTR", "\n"), ("USB0::1::2::3::INSTR", None)],
)
def test_only_on_gpib_does_a_line_feed_end_a_reply_since_an_old_meter_has_no_eoi(monkeypatch, address, ending):
    resource = Mock(MessageBasedResource, resource_name=address)
    monkeypatch.setattr("boltrig.drivers.links.visa._manager", lambda: Mock(open_resource=lambda *_, **__: resource))
    VisaLink(Settings(address=address), RealClock())
    assert resource.read_termination == ending


def test_a_dead_instrument_does_not_hold_up_another(bench, served):
    alive, _ = served("open-protocol")
    with socket.create_server(("127.0.0.1", 0)) as mute:
        address = f"TCPIP::127.0.0.1::{mute.getsockname()[1]}::SOCKET"
        dead = Connection(bench.instrument("keysight", address=address, timeout_s=600), alive.clock)
        dead.open()
        peer, _ = mute.accept()
        assert peer.recv(100) == b"*IDN?\n"
        before = len(alive.results)
        alive.wait_for(lambda: dead.poll() == [] and len(alive.results) >= before + 3)
        peer.sendall(b"no\n")
        dead.close()
        peer.close()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"driver": "tohnichi", "unit": "N·m", "address": "{folder}/ttyUSB9"}, "there is no serial port"),
        ({"driver": "open-protocol", "address": "tcp://127.0.0.1:{port}"}, "cannot connect to 127.0.0.1"),
        ({"driver": "keysight-daq", "address": "TCPIP::127.0.0.1::{port}::SOCKET"}, "cannot connect to 127.0.0.1"),
        ({"driver": "keysight-daq", "address": "NOT::A::RESOURCE"}, "cannot open the VISA resource"),
    ],
)
def test_a_missing_instrument_gets_one_clear_message(tmp_path, table, message):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = table["address"].format(folder=tmp_path, port=reserved.getsockname()[1])
        instrument = configure("thing", table | {"address": address}, ["101"] if "::" in address else [])
        with pytest.raises(InstrumentError, match=f'^Instrument "thing" at .*{message}'):
            open_all([Connection(instrument, RealClock())], RealClock())


@posix
def test_a_port_is_not_shared(served):
    _, server = served("tohnichi")
    with pytest.raises(LinkError, match="another program is using"):
        SerialLink(Settings(address=server.address), RealClock())


@contextlib.contextmanager
def null_modem():
    """Two pseudo-terminals, joined back to back."""
    import select
    import tty

    (a, a_port), (b, b_port), done = os.openpty(), os.openpty(), threading.Event()
    for port in (a_port, b_port):
        tty.setraw(port)

    def copy():
        while not done.is_set():
            for end in select.select([a, b], [], [], 0.02)[0]:
                os.write(b if end == a else a, os.read(end, 1024))

    thread = threading.Thread(target=copy)
    thread.start()
    try:
        yield os.ttyname(a_port), os.ttyname(b_port)
    finally:
        done.set()
        thread.join()
        for end in (a, a_port, b, b_port):
            os.close(end)


@contextlib.contextmanager
def pymodbus_server(framing, registers, device_id=7):
    from pymodbus.server import ModbusSerialServer, ModbusTcpServer
    from pymodbus.simulator import DataType, SimData, SimDevice

    device = SimDevice(id=device_id, simdata=[SimData(address=0, values=registers, datatype=DataType.REGISTERS)])

    async def start(port):
        server = ModbusSerialServer(device, port=port) if port else ModbusTcpServer(device, address=("127.0.0.1", 0))
        await server.serve_forever(background=True)
        return server

    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    try:
        with null_modem() if framing == "rtu" else contextlib.nullcontext((None, None)) as (theirs, ours):
            server = asyncio.run_coroutine_threadsafe(start(theirs), loop).result(30)
            try:
                yield ours or f"tcp://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}"
            finally:
                asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result(30)
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


@pytest.mark.parametrize("framing", ["tcp", pytest.param("rtu", marks=posix)])
def test_modbus_against_the_server_of_pymodbus(bench, framing):
    high, low = struct.unpack(">HH", struct.pack(">f", 12.5))
    registers = {
        "float": {"number": 40001, "type": "float32", "word_order": "low-first"},
        "signed": {"number": 30003, "type": "int16", "decimals": 2, "unit": "mm"},
        "faulty": {"number": 400004, "type": "uint32", "status": 400006, "overload_bits": [4]},
        "absent": {"number": 40500, "type": "int16"},
    }
    with pymodbus_server(framing, [low, high, 0x10000 - 250, 1, 0, 0x10]) as address:
        table = {
            "driver": "modbus",
            "address": address,
            "device_id": 7,
            "registers": registers,
            "unit": "kN",
            "decimals": 1,
        }
        log = bench.connect(configure("scale", table | PATIENT, ["float", "signed", "faulty"]))
        log.wait_for(lambda: len(log.samples("faulty").values)).close()
        with pytest.raises(InstrumentError, match=r"refuses the address \(exception 2\)"):
            bench.connect(configure("scale", table | PATIENT, ["absent"]))
    firsts = [
        (block.values[0], block.unit, block.flags[0]) for block in map(log.samples, ["float", "signed", "faulty"])
    ]
    assert firsts == [(12.5, "kN", 0), (-2.5, "mm", 0), (6553.6, "kN", Quality.OVERLOAD)]


def test_gsv8_frames_and_requests_agree_with_the_makers_library(bench):
    from gsv86lib.GSV6_Protocol import GSV_6Protocol
    from gsv86lib.GSV6_SeriallLib import GSV6_seriall_lib

    library, frames = GSV6_seriall_lib(), queue.Queue()
    for command, parameters in [(0x23, b""), (0x24, b""), (0x1F, b""), (0x8B, struct.pack(">f", 100))]:
        assert gsv8_request(command, parameters) == library.encode_anfrage_frame(command, parameters)
    simulator = bench.wire("gsv-8", [{"kind": "overload", "at_s": 0.5, "duration_s": 0.2}]).simulator
    theirs, finder = GSV_6Protocol(frames, queue.Queue()), Gsv8Frames()
    data = [simulator.frames(np.array([n / 10])) for n in range(10)]
    for frame in data:
        theirs.dataReceived(frame)
    ours = finder.feed(b"".join(data)) + finder.flush()
    parsed = [frames.get_nowait() for _ in data]
    assert np.vstack([each.values for each in ours]).tolist() == [
        list(library.convertToFloat(f.getPayload())) for f in parsed
    ]
    assert list(np.concatenate([each.flags for each in ours])) == [f.isMesswertInputOverload() for f in parsed]
    assert sum(f.isMesswertInputOverload() for f in parsed) == 2
