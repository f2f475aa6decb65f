import contextlib
import math

import numpy as np
import pytest

from boltrig.drivers.clock import VirtualClock
from boltrig.drivers.connection import Connection, open_all
from boltrig.drivers.errors import InstrumentError, ProtocolError
from boltrig.drivers.events import Quality, WrenchResult
from boltrig.drivers.open_protocol.framing import Framer, Message, Mid
from boltrig.drivers.open_protocol.identifiers import identifier
from boltrig.drivers.open_protocol.layouts import write_fields
from boltrig.drivers.open_protocol.results import parse_result, parse_trace
from boltrig.drivers.registry import configure
from boltrig.drivers.simulation.world import make_world

from .conftest import Log

UNPLUG = {"kind": "unplug", "at_s": 13, "duration_s": 20}


def results_in(data):
    return [parse_result(message) for message in Framer().feed(data) if message.mid in (61, 65)]


def numbers(log):
    return [round(result.torque - 400.5) for result in log.results]


@pytest.fixture
def frames(bench):
    return [data for _, data in bench.steps("open-protocol-results")]


def test_every_revision_of_a_result_says_the_same(frames):
    results = results_in(b"".join(frames))
    assert [(r.id, r.torque, r.angle_deg, r.ok, r.workpiece) for r in results] == [
        (4711, 452.37, 74, True, "FLANGE7-B03")
    ] * 6
    assert [result.unit for result in results] == [None, None, "N·m"] * 2


def test_frames_from_another_implementation(shared):
    data = (shared / "data" / "open_protocol_frames.txt").read_bytes()
    second, first = results_in(b"".join(line + b"\0" for line in data.splitlines()))
    assert (second.ok, second.torque, second.id) == (False, 5.05, 184887)
    assert first.torque == 7.39


@pytest.mark.parametrize(
    ("mid", "lengths"),
    [
        (2, {1: 57, 2: 62, 3: 125, 4: 163, 5: 173, 6: 221}),
        (61, {1: 231, 2: 385, 3: 419}),
        (65, {1: 118, 2: 226, 3: 233, 7: 379}),
    ],
)
def test_the_layouts_are_as_long_as_the_specification_says(mid, lengths):
    assert {revision: int(write_fields(mid, revision, {}).encode()[:4]) for revision in lengths} == lengths


def test_the_last_tags_of_a_stored_result_are_where_another_implementation_has_them():
    frame = write_fields(65, 7, {}).encode()
    assert [frame[place : place + 2] for place in (328, 340, 352)] == [b"36", b"37", b"38"]


@pytest.mark.parametrize("following", ["result", "keep-alives"])
def test_a_result_cut_at_any_byte_is_never_completed_by_what_follows(frames, following):
    for frame in frames[:3]:
        rest = frame.replace(b"045237", b"011111") if following == "result" else Message(9999).encode() * 25
        for place in range(1, len(frame) - 1):
            for damaged in (frame[:place] + rest, frame[place:] + rest):
                with contextlib.suppress(ProtocolError):
                    assert {(result.id, result.torque) for result in results_in(damaged)} <= {(4711, 111.11)}


@pytest.mark.parametrize(
    ("fields", "flag"),
    [({"torque": 999999}, Quality.CLIPPED), ({"unit": 7}, Quality.INVALID), ({"errors": 1 << 23}, Quality.OPEN_GAUGE)],
)
def test_a_result_that_is_no_measurement_is_flagged(fields, flag):
    assert parse_result(write_fields(61, 3, {"torque": 100, "unit": 1} | fields)).flags == flag


def test_blank_fields_are_not_zeros(frames):
    (result,) = results_in(frames[2].replace(b"24045237", b"24      ").replace(b"2800074", b"28     "))
    assert math.isnan(result.torque)
    assert (result.flags, result.angle_deg) == (Quality.INVALID, None)


def test_a_serial_message_may_lack_its_nul(frames):
    assert len(results_in(b"\x02" + frames[0] + b"\x03\x02" + frames[0][:-1] + b"\x03")) == 2
    assert Message(Mid.KEEP_ALIVE).encode_serial(from_host=True) == b"\x07\x09\x07\x09\x02002099990010        \x00\x03"


def test_a_message_in_parts_is_joined():
    assert list(Framer().feed(b"002309000010      21ab\x00002209000010      22cd")) == [Message(900, 1, b"ab\x00cd")]


@pytest.mark.parametrize("highest", [1, 2, 3])
@pytest.mark.parametrize("habit", [{}, {"hangs_up_on_refusal": True}, {"hangs_up_instead": True}])
def test_it_falls_back_to_the_best_revision_on_offer(bench, highest, habit):
    log = bench.simulate("open-protocol", [UNPLUG], habits={"highest_revision": highest, **habit}, unit="N·m").run(45)
    assert numbers(log) == list(range(1, 23))
    assert ("strategy" in log.results[-1].details) == (highest >= 2)
    assert any("loosenings" in notice.message for notice in log.notices("warning")) == (highest < 3)
    assert len(log.notices("disconnected")) == 1


@pytest.mark.parametrize("habit", ["hangs_up_on_refusal", "hangs_up_instead"])
def test_hang_ups_with_an_empty_memory_cost_no_more_than_the_revisions_refused(bench, habit):
    log = bench.simulate(
        "open-protocol", scene=bench.scene(50.0), habits={"highest_revision": 2, habit: True}, unit="N·m"
    )
    assert log.clock.now() < 5
    assert "strategy" in log.run(51).results[0].details


def test_an_old_controller_needs_the_unit(bench):
    with pytest.raises(InstrumentError, match="revision 2, which names no unit"):
        bench.simulate("open-protocol", habits={"highest_revision": 2})


def test_a_controller_that_hangs_up_on_everything_is_a_failure(bench):
    with pytest.raises(InstrumentError, match="in every revision"):
        bench.simulate("open-protocol", habits={"highest_revision": 0, "hangs_up_on_refusal": True})


def test_another_client_is_named_as_the_cause(bench):
    steps = [(">", Message(1, 6).encode()), ("<", Message(4, 1, b"000196").encode())]
    with pytest.raises(InstrumentError, match="another client is connected"):
        bench.script(steps, {"driver": "open-protocol"}, serial=False)


def start_of():
    steps = [(">", Message(1, 6).encode()), ("<", write_fields(2, 1, {}).encode())]
    steps += [(">", Message(64, 3, b"0" * 10).encode()), ("<", Message(4, 1, b"006415").encode())]
    return [*steps, (">", Message(60, 3).encode()), ("<", Message(5, 1, b"0060").encode())]


def test_a_controller_that_passes_over_a_revision_of_the_start_is_asked_in_the_first(bench):
    steps = start_of()
    steps.insert(1, (">", Message(1, 1).encode()))
    assert bench.script(steps, {"driver": "open-protocol"}, serial=False).connection.connected


def test_a_repeat_has_the_same_id_and_torque_and_about_the_same_time(bench):
    sent = [
        (7, 100, "09:00:00"),
        (7, 100, "09:00:03"),
        (7, 200, "09:00:00"),
        (8, 100, "09:00:00"),
        (7, 100, "11:00:00"),
    ]
    fields = [{"id": n, "torque": torque, "stamp": f"2025-03-14:{time}", "unit": 1} for n, torque, time in sent]
    steps = start_of() + [("<", write_fields(61, 3, each).encode()) for each in fields]
    log = bench.script(steps, {"driver": "open-protocol"}, serial=False).run(1)
    assert [(result.id, result.torque) for result in log.results] == [(7, 1), (7, 2), (8, 1), (7, 1)]


@pytest.mark.parametrize("lost", [b"0064", b"0060"])
def test_a_request_that_is_lost_at_the_start_costs_no_result(bench, lost):
    wire, clock, once = bench.wire("open-protocol", [UNPLUG], bench.scene(6.0)), VirtualClock(), [lost]
    receive = wire.simulator.receive
    wire.simulator.receive = lambda data: once.clear() if data[4:8] in once else receive(data)
    connection = Connection(bench.instrument("open-protocol"), clock, wire)
    open_all([connection], clock)
    ids = []
    while clock.now() < 45:
        clock.sleep(1)
        for result in (event for event in connection.poll() if isinstance(event, WrenchResult)):
            connection.acknowledge(result)
            ids.append(result.id)
    assert ids == list(range(4701, 4708))


def test_keep_alives_hold_an_idle_link(bench):
    log = bench.simulate("open-protocol", scene=bench.scene(100.0)).run(101, 10)
    assert numbers(log) == [1]
    assert not log.notices("disconnected")


def test_a_result_is_acknowledged_only_once_it_is_saved_and_its_repeats_are_dropped(bench):
    log = bench.simulate("open-protocol", scene=bench.scene(50.0)).run(75, acknowledge=False)
    assert (numbers(log), log.wire.simulator.acknowledged) == ([1], [])
    log.connection.acknowledge(log.results[0])
    log.run(90)
    assert (numbers(log), log.wire.simulator.acknowledged) == ([1], [4701])
    assert not log.notices("disconnected")


@pytest.mark.parametrize("setup", ["open-protocol", "open-protocol-serial"])
@pytest.mark.parametrize("kind", ["unplug", "silence", "restart", "cut", "garbage", "endless-line", "late-reply"])
def test_no_fault_loses_a_result(bench, setup, kind):
    log = bench.simulate(setup, [{**UNPLUG, "kind": kind}]).run(61)
    assert sorted(numbers(log)) == list(range(1, 31))


def test_fetched_results_are_marked_late_with_their_age(bench):
    log = bench.simulate("open-protocol", [UNPLUG], scene=bench.scene(6.0)).run(45)
    assert [result.late for result in log.results] == [False, False, True, True, True, False, False]
    assert [result.time_s - result.age_s for result in log.results if result.late] == pytest.approx([18, 24, 30], abs=1)
    assert [gap.filled for gap in log.notices("gap")] == [True]


@pytest.mark.parametrize("highest", [3, 7])
def test_where_ids_skip_another_stations_results_are_left_out(bench, highest):
    log = bench.simulate("open-protocol", [UNPLUG], habits={"shares_ids": True, "highest_revision": highest}).run(45)
    assert numbers(log) == list(range(1, 23))
    assert set(np.diff([result.id for result in log.results])) == {4}


def test_an_id_that_the_controller_lacks_does_not_end_the_search(bench):
    log = bench.simulate("open-protocol", [UNPLUG]).run(30)
    del log.wire.simulator.stored[4710]
    assert numbers(log.run(45)) == [n for n in range(1, 23) if n != 10]
    assert [(gap.filled, gap.lost) for gap in log.notices("gap") if "not filled" in gap.message] == [(False, 1)]


def test_a_search_that_the_controller_hangs_up_on_ends_with_a_warning(bench):
    log = bench.simulate("open-protocol", [UNPLUG], habits={"hangs_up_on_refusal": True}).run(30)
    del log.wire.simulator.stored[4710]
    assert numbers(log.run(45)) == [*range(1, 7), *range(11, 23)]
    assert [gap.lost for gap in log.notices("gap") if "may hold more results" in gap.message] == [4]


def test_a_gap_before_the_first_result_of_an_empty_controller(bench):
    log = bench.simulate("open-protocol", [{**UNPLUG, "at_s": 1}]).run(31)
    assert numbers(log) == list(range(1, 16))
    assert not log.notices("warning")


def test_a_controller_whose_ids_start_again(bench):
    log = bench.simulate("open-protocol", [{"kind": "restart", "at_s": 25, "duration_s": 6}]).run(25)
    log.wire.simulator.stored.clear()
    assert numbers(log.run(45)) == list(range(1, 23))


def test_a_second_break_during_the_search_loses_nothing(bench):
    faults = [
        UNPLUG,
        {"kind": "late-reply", "at_s": 33, "duration_s": 1},
        {"kind": "unplug", "at_s": 36.2, "duration_s": 1},
    ]
    assert sorted(numbers(bench.simulate("open-protocol", faults).run(51))) == list(range(1, 26))


def test_results_from_before_the_recording_are_not_fetched(bench):
    earlier = {4000: {"id": 4000, "torque": 100, "stamp": "2026-01-04:12:00:00", "station": 1, "unit": 1}}
    log = bench.simulate("open-protocol", [{**UNPLUG, "at_s": 1}], habits={"stored": earlier}).run(31)
    assert numbers(log) == list(range(1, 16))


def test_without_stored_results_the_gap_stays_open(bench):
    log = bench.simulate("open-protocol", [UNPLUG], habits={"offers_history": False}).run(45)
    assert len(log.results) == 22 - 11
    assert [(gap.filled, gap.lost) for gap in log.notices("gap")] == [(False, 0), (False, 11)]
    assert "stored results" in log.notices("warning")[0].message


def test_loosenings_and_units(bench):
    world = make_world({"report_loosening": True, "wrench_cov": 0})
    log = bench.in_world(world, {"driver": "open-protocol", "unit": "lbf·ft"}).run(40, 5)
    assert [(result.kind, result.unit) for result in log.results] == [
        ("tightening", "lbf·ft"),
        ("loosening", "lbf·ft"),
    ] * 2
    assert log.results[0].torque == pytest.approx(world.scene.bolts(1).torque_Nm[0] / 1.355818, abs=0.01)


def test_traces_follow_the_scene(bench):
    world = make_world()
    angle, torque = bench.in_world(world, {"driver": "open-protocol", "traces": True}).run(12).traces
    times_s = 9.5 - torque.offsets_s[-1] + torque.offsets_s
    np.testing.assert_allclose(torque.values, world.scene.signal("torque", times_s), atol=0.01)
    np.testing.assert_allclose(angle.values, world.scene.signal("angle", times_s), atol=0.01)


@pytest.mark.parametrize("damage", [lambda data: data[:-40], lambda data: data[:-40] + b"\x11" * 30 + data[-40:]])
def test_a_damaged_trace_is_dropped_and_its_result_kept(bench, damage):
    log = bench.in_world(make_world(), {"driver": "open-protocol", "traces": True})
    simulator = log.wire.simulator
    send = simulator.send
    simulator.send = lambda data: send(damage(data) if data[4:8] == b"0900" else data)
    assert (len(log.run(20).results), log.traces) == (1, [])


def test_a_controller_without_traces_still_gives_results(bench):
    log = bench.simulate("open-protocol", habits={"offers_traces": False}, traces=True).run(5)
    assert numbers(log) == [1, 2]
    assert "does not offer traces" in log.notices("warning")[0].message


def pushing(bench, *frames, start=None, **keys):
    steps = (start or start_of()) + [step for frame in frames for step in (("~", 1), ("<", frame))]
    return bench.script(steps, {"driver": "open-protocol", **keys}, serial=False).run(len(frames) + 1, 0.1)


def frame(mid=61, revision=3, **fields):
    usual = {"id": 7, "torque": 4000, "unit": 1, "ok": 1, "stamp": "2025-03-14:09:00:00"}
    return write_fields(mid, revision, usual | fields).encode()


def refusing(log, refuse):
    """Lets `refuse` give an error code for any request."""
    simulator = log.wire.simulator
    receive = simulator.receive

    def choosy(data):
        if code := refuse(data):
            simulator.send(Message(4, 1, data[4:8] + b"%02d" % code).encode())
        else:
            receive(data)

    simulator.receive = choosy
    return log


def test_a_rejected_rundown_is_told_from_an_aborted_one(bench):
    sent = [
        {},
        {"ok": 0, "errors": 1 << 2},
        {"ok": 0, "errors": 1 << 1},
        {"ok": 0, "errors": 1 << 17},
        {"ok": 0, "torque": 0},
    ]
    log = pushing(bench, *(frame(id=number, **fields) for number, fields in enumerate(sent, 1)))
    assert [(r.ok, r.aborted) for r in log.results] == [(True, False), (False, False), *[(False, True)] * 3]


def test_results_fetched_without_their_type_are_suspect_where_pushed_ones_have_it(bench):
    log = refusing(
        bench.simulate("open-protocol", [UNPLUG]), lambda data: data[4:8] == b"0064" and data[8:11] != b"001" and 97
    )
    results = log.run(45).results
    assert numbers(log) == list(range(1, 23))
    assert [result.flags == Quality.SUSPECT for result in results] == [result.late for result in results]
    assert any("loosenings" in notice.message for notice in log.notices("warning"))


def start_with_a_stored_result():
    steps = start_of()
    steps[3] = ("<", frame(65))
    return steps


def test_a_result_from_before_the_run_is_acknowledged_and_is_no_bolt(bench):
    steps = [*start_with_a_stored_result(), ("<", frame()), (">", Message(62).encode())]
    log = pushing(bench, frame(id=8), start=steps)
    assert [result.id for result in log.results] == [8]
    assert "before this run" in log.notices("warning")[0].message


@pytest.mark.parametrize(("field", "flag"), [("angle", 0), ("torque", Quality.INVALID), ("kind", Quality.SUSPECT)])
def test_a_bad_field_costs_only_what_depends_on_it(bench, field, flag):
    log = pushing(bench, frame(id=1), frame(id=2, **{field: "-3"}), frame(id=3))
    assert [(result.id, result.flags) for result in log.results] == [(1, 0), (2, flag), (3, 0)]
    assert f"The {field} of result 2" in log.notices("warning")[0].message
    assert not log.notices("disconnected")


def test_a_stored_result_that_cannot_be_read_is_named_and_the_others_are_kept(bench):
    log = bench.simulate("open-protocol", [UNPLUG])
    bench.tamper(
        log,
        lambda data: data.replace(b"010000004710" + b"02", b"010000004710" + b"xx") if data[4:8] == b"0065" else data,
    )
    assert numbers(log.run(45)) == [n for n in range(1, 23) if n != 10]
    assert "Stored result 4710 cannot be read" in log.notices("warning")[0].message
    assert sum(gap.lost for gap in log.notices("gap")) == 1


@pytest.mark.parametrize(("refused", "kept", "lost"), [(b"0000000000", 22, 0), (b"", 11, 11)], ids=["newest", "all"])
def test_a_gap_is_not_called_filled_if_the_newest_result_is_refused(bench, refused, kept, lost):
    log = bench.simulate("open-protocol", [UNPLUG])
    refusing(log, lambda data: data[4:8] == b"0064" and data[20:].startswith(refused) and 15).run(45)
    assert len(set(numbers(log))) == len(log.results) == kept
    assert not any(gap.filled for gap in log.notices("gap"))
    assert sum(gap.lost for gap in log.notices("gap")) == lost


@pytest.mark.parametrize("code", [79, 98])
def test_a_passing_refusal_is_asked_again(bench, code):
    log, refusals = bench.simulate("open-protocol", [UNPLUG]), [code, code]
    refusing(log, lambda data: data[4:8] == b"0064" and refusals and refusals.pop())
    assert numbers(log.run(45)) == list(range(1, 23))


def test_equal_torques_with_no_id_and_no_clock_are_all_kept(bench):
    blank = {"id": 0, "stamp": "0000-00-00:00:00:00"}
    frames = [frame(angle=angle, **blank) for angle in (30, 31, 31)]
    assert [result.angle_deg for result in pushing(bench, *frames, frames[0] * 2).results] == [30, 31, 31, 30]


@pytest.mark.parametrize(("code", "unit"), [(b"007", "kgf·m"), (b"013", "kgf·cm"), (b"090", "mN·m"), (b"051", "rad")])
def test_the_units_of_traces(bench, code, unit):
    (data,) = [data for _, data in bench.steps("open-protocol") if isinstance(data, bytes) and data[4:8] == b"0900"]
    assert parse_trace(Message(900, 1, data[20:56] + code + data[59:]), 0.0).unit == unit


def test_a_plot_message_is_acknowledged_and_needs_no_end_mark(bench):
    steps = [*start_of(), ("<", Message(901, 1, b"x").encode()[:-1]), (">", Message(5, 1, b"0901").encode())]
    assert len(pushing(bench, frame(), start=steps).results) == 1


def test_a_controller_that_needs_mid_1201_is_told_so_and_is_left_politely(bench):
    wire, clock, sent = bench.wire("open-protocol"), VirtualClock(), []
    refusing(type("Log", (), {"wire": wire}), lambda data: sent.append(data[4:8]) or (data[4:8] == b"0060" and 99))
    with pytest.raises(InstrumentError, match="only as MID 1201"):
        open_all([Connection(bench.instrument("open-protocol"), clock, wire)], clock)
    assert sent[-2:] == [b"0060", b"0003"]


def test_the_revision_that_comes_counts_and_not_the_one_agreed(bench):
    log = pushing(bench, frame(revision=1, id=8), start=start_with_a_stored_result())
    assert [(result.torque, result.unit) for result in log.results] == [(40, "N·m")]
    assert "revision 1, which does not tell loosenings" in log.notices("warning")[0].message


def test_a_controller_may_take_four_seconds(bench):
    steps = start_of()
    steps.insert(1, ("~", 4))
    assert bench.script(steps, {"driver": "open-protocol"}, serial=False).connection.connected


@pytest.mark.parametrize("mids", [(150,), (50,)])
def test_a_result_names_the_bolt_that_was_announced(bench, mids):
    log = bench.simulate("open-protocol", habits={"id_mids": mids}, send_ids=True)
    for number, (joint, bolt) in enumerate([("J12", 3), ("南", 1), ("北", 1)], 1):
        log.connection.announce(joint, bolt)
        log.run(2 * number + 0.5, 0.5)
    assert [(result.joint, result.bolt) for result in log.results] == [("J12", 3), ("南", 1), ("北", 1)]
    assert log.results[0].label == "J12-B3"
    assert len(identifier("a joint with a very long name", 120)) == 25


def test_an_id_is_sent_only_on_request_and_counts_only_if_it_comes_back(bench):
    unasked = bench.simulate("open-protocol")
    deaf = bench.simulate("open-protocol", habits={"id_mids": ()}, send_ids=True)
    for log in (unasked, deaf):
        log.connection.announce("J1", 1)
        assert [(result.joint, result.label) for result in log.run(3).results] == [(None, "")]
    assert "takes no ID" in deaf.notices("warning")[0].message


def test_an_id_that_the_tool_kept_through_a_gap_names_only_the_first_bolt(bench):
    log = bench.simulate("open-protocol", [{"kind": "unplug", "at_s": 1, "duration_s": 6}], send_ids=True)
    log.connection.announce("J1", 1)
    assert [result.bolt for result in log.run(9.5).results] == [1, None, None, None]


def test_a_controller_that_wants_a_blank_header_gets_it_in_every_message(bench):
    wire, clock, sent = bench.wire("open-protocol", unit="N·m"), VirtualClock(), []
    receive = wire.simulator.receive

    def fussy(data):
        sent.append(data[8:20].isspace())
        if sent[-1]:
            receive(data)
        else:
            wire.simulator.send(Message(Mid.REFUSED, 1, data[4:8] + b"97").encode())

    wire.simulator.receive = fussy
    log = Log(Connection(bench.instrument("open-protocol", unit="N·m"), clock, wire), clock).run(1)
    sent.clear()
    assert numbers(log.run(7)) == [1, 2, 3]
    assert sent == [True] * len(sent) != []


def test_a_controller_that_passes_over_what_it_does_not_know_still_starts_with_the_default_timeout(bench):
    """Each such request costs a whole time-out, and the controller hangs up after 15 s of silence."""
    instrument = configure("tool", {"driver": "open-protocol", "address": "sim", "traces": True})
    wire, clock = bench.wire("open-protocol", scene=bench.scene(50.0)), VirtualClock()
    receive = wire.simulator.receive
    wire.simulator.receive = lambda data: data[4:11] in (b"0001006", b"0008001") or receive(data)
    log = Log(Connection(instrument, clock, wire), clock).run(110)
    assert numbers(log) == [1, 2]
    assert not log.notices("disconnected")


@pytest.mark.parametrize("traces", [True, False])
def test_traces_that_fell_in_a_gap_are_said_to_be_missing(bench, traces):
    warnings = bench.simulate("open-protocol", [UNPLUG], traces=traces).run(45).notices("warning")
    assert any("during a gap are not fetched" in each.message for each in warnings) == traces
