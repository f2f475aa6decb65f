"""A recorder that falls behind loses only samples of a fast stream, and is told how many."""

import socket

import numpy as np

from boltrig.drivers.clock import RealClock
from boltrig.drivers.connection import Connection
from boltrig.drivers.event_queue import EventQueue
from boltrig.drivers.events import Samples, WrenchResult
from boltrig.drivers.registry import configure


def block(start, count):
    times_s = np.arange(start, start + count, dtype=float)
    return Samples("a", "V", times_s, times_s, np.zeros(count, np.uint8))


def test_samples_beyond_the_bound_are_a_counted_gap_and_results_are_kept():
    queue, result = EventQueue(), WrenchResult(35.0, 400.0, "N·m")
    queue.most_samples = 20
    queue.extend([block(0, 10), block(10, 10), block(20, 10), result, block(30, 7)])
    kept, same_result, gap = queue.take()
    assert (list(kept.values), same_result) == (list(range(20)), result)
    assert (gap.kind, gap.since_s, gap.time_s, gap.filled) == ("gap", 20, 36, False)
    assert "17 samples were lost" in gap.message
    queue.append(block(37, 1))
    assert [list(event.values) for event in queue.take()] == [[37]]


def test_a_slow_stream_is_kept_whole_in_few_blocks():
    queue = EventQueue()
    queue.most_samples = 10_000
    queue.extend(block(number, 1) for number in range(9000))
    assert len(queue) < 1000
    assert [list(event.values) for event in queue.take()] == [list(range(9000))]


def test_every_sample_of_a_real_link_is_kept_or_counted(monkeypatch):
    monkeypatch.setattr("boltrig.drivers.connection.MOST_SAMPLES", 1)
    table = {"driver": "line", "format": "V={value}", "unit": "V", "spike_check": False, "timeout_s": 60}
    with socket.create_server(("127.0.0.1", 0)) as server:
        instrument = configure("meter", table | {"address": f"tcp://127.0.0.1:{server.getsockname()[1]}"})
        connection = Connection(instrument, RealClock())
        connection.open()
        with server.accept()[0] as peer:
            peer.sendall(b"\n" + b"V=1.5\n" * 30_000)  # More than one read takes.
            peer.shutdown(socket.SHUT_WR)
            peer.recv(1)  # Returns when the driver has read all, and hung up.
        events = connection.close()
    kept = sum(len(event.values) for event in events if isinstance(event, Samples))
    assert f"{30_000 - kept} samples were lost" in events[-1].message
