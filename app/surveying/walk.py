"""The walk: one sitting of a survey, with no user interface. The terminal and the live page both drive this."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import timedelta
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from ...daq.errors import InputError
from ...daq.recording.detector import Detector, Listener, Result, Row
from ...daq.recording.zeroing import ZeroAtStart
from ...daq.rig.scaling import Zero
from ...daq.store.model import Cell
from ...daq.units import is_unit_of, split_value, to_stored
from ...drivers.scenes.site import CONNECTED_S, Site
from ..recording.alarms import Alarms
from ..recording.assembly import make_pairing, make_recorder, make_station
from ..recording.summary import STATUS_MEANINGS
from .board import Board, BoltState, JointState, Place
from .columns import survey_columns
from .criteria import MOST_FORCE
from .gauges import PATIENCE_S, Gauges, Look
from .history import BOLT_ZERO, KeptZero, take_over
from .setup import Setup
from .statuses import MISSING, SKIPPED

_AFTER_TORQUE_S = 1.0
_SIMULATED_PATIENCE_S = 150.0


class Walk:
    """Walks a plan bolt by bolt, into a folder, and goes on from the readings that the folder already has.

    Entering connects the rig and starts a run; leaving seals it. In between, call `step` and `wait` in turn, and the
    operator's actions between steps, from one thread. An action that cannot be done raises InputError and changes
    nothing. `joints` limits the route to those joints, and `speed` is that of simulators, as in `make_station`.
    """

    def __init__(
        self,
        setup: Setup,
        folder: Path | str,
        *,
        joints: Sequence[str] = (),
        speed: float = 1.0,
        listeners: Sequence[Listener] = (),
    ) -> None:
        self.setup, self.folder, self.board = setup, Path(folder), Board(setup, joints)
        self.station = make_station(setup.rig, speed)
        self._history = take_over(setup, self.folder, self.board)
        self.warnings = list(dict.fromkeys((*setup.warnings, *self._history.warnings)))
        """What the operator should know at the start."""
        self.holds_simulated = self._history.simulated.get(self.folder, False)
        """Whether the folder's readings so far are simulated."""
        self.last: BoltState | None = None
        """What the latest reading of this sitting found."""
        self._last_place = self._history.last
        if self._last_place:
            self.board.go_on_from(self._last_place)
        self.gauges = Gauges(
            [self.station.channels[each.name] for each in setup.rig.gauges], self.board, self._history.zeros
        )
        if setup.work == "check":
            self.warnings += self.gauges.warnings([each for each in self.board.route if not self.board[each].done])
        elif self._last_place and not (cut := self.board[self._last_place]).done:
            self.warnings.append(
                f"The last reading, of {cut.joint} bolt {cut.bolt}, gave no force, so that bolt is asked for again. "
                "If it is tight now, slacken it first; or type its force, or skip it."
            )
        scene = self.station.world.scene if self.station.world else None
        self._scene = scene if isinstance(scene, Site) else None
        if self._scene:
            self.station.started_utc += timedelta(days=self._scene.options.age_days)
        if setup.rig.in_memory and self._history.latest_utc:  # A simulated day runs ahead of the wall clock.
            self.station.started_utc = max(self.station.started_utc, self._history.latest_utc)
        self._pairing = make_pairing(setup.rig, self._claim) if setup.work == "tighten" else None
        self.recorder = make_recorder(
            self.station,
            self.folder,
            detectors=[ZeroAtStart(), Alarms(setup.rig), self._pairing or _CheckTorques(self)],
            listeners=[_Readings(self), *listeners],
            kind="survey",
            details={"survey": {"work": setup.work, "seed": setup.keys.seed, "plan": setup.plan.origin.name}},
        )
        self.recorder.derive = self._derive
        self._claimed: dict[int, Place] = {}
        self._look: Look | None = None
        self._aimed: Place | None = None
        self._visit_ends_s = -math.inf
        self._reason = ""

    def __enter__(self) -> Self:
        self.station.open()
        try:
            self._refuse_a_mixture()
        except InputError:
            self.station.close()
            raise
        self.recorder.open()
        if self.setup.k:
            self.recorder.writer.set_detail("torque_coefficient", self.setup.k.to_json())
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self.recorder.close()

    @property
    def place(self) -> Place | None:
        """Where the next reading belongs; None when the route is done."""
        return self.board.next(self._claimed.values())

    @property
    def current(self) -> BoltState | None:
        """The bolt to do now."""
        return None if (place := self.place) is None else self.board[place]

    @property
    def joints(self) -> list[JointState]:
        """Every joint of the plan, with the state of each of its bolts."""
        return [self.board.joint(index) for index in range(len(self.setup.plan.joints))]

    @property
    def busy(self) -> bool:
        """Whether a reading is under way. Until it is complete, only `note` can be done."""
        visiting = self.station.clock.now() < self._visit_ends_s
        return visiting or self._look is not None or bool(self._pairing and self._pairing.busy)

    def step(self) -> None:
        """Take what the instruments have sent, without waiting. Raises StorageError if the disk has failed."""
        self._aim()
        self.recorder.step()
        if self._look:
            self._finish_look(self._look)

    def wait(self) -> None:
        """Let the time between two steps pass."""
        self.station.wait()

    def take(self) -> None:
        """Read the gauge of the current bolt, once it is steady. On simulators, do all of the work on the bolt."""
        place, rig, now_s = self._free_place(), self.setup.rig, self.station.clock.now()
        if self._scene or (rig.in_memory and self._pairing):
            by_itself = bool(self._pairing or rig.has_wrench)
            if not by_itself:
                self._start_look(place, now_s + CONNECTED_S)
            if self._scene:
                bolt = self.board[place]
                self._scene.visit(bolt.joint, str(bolt.bolt), now_s, tighten=bool(self._pairing))
            self._visit_ends_s = now_s + _SIMULATED_PATIENCE_S * by_itself
        elif self._pairing and place not in self.gauges.zeros:
            raise InputError(
                "Connect the gauge while the bolt is slack, and tighten it. The reading then comes by itself."
            )
        elif rig.in_memory and rig.has_wrench:
            self._visit_ends_s = now_s + _SIMULATED_PATIENCE_S
        else:
            self._start_look(place, now_s)

    def enter(self, text: str) -> None:
        """Save a typed force, such as "21.3 tf", or a check torque, such as "620 N·m", for the current bolt."""
        place = self._free_place()
        value, unit = split_value(text)
        if not (unit := unit or self.setup.keys.unit or ""):
            raise InputError(f'Type the unit too, as in "{text.strip()} kN", or set [survey] unit in the rig file.')
        if value < 0:
            raise InputError(f'"{text.strip()}" is below zero. Type 0 for a slack bolt.')
        if is_unit_of(unit, "torque"):
            self._save(place, {"torque_Nm": to_stored(value, unit, "torque")})
            return
        force_kN, design_kN = to_stored(value, unit, "force"), self.setup.criteria[place.joint].design_force_kN
        if force_kN > MOST_FORCE * design_kN:
            design = self.setup.force_text(design_kN)
            raise InputError(f"{value:g} {unit} cannot be right for a design force of {design}. Check it and its unit.")
        self._save(place, {"axial_force_kN": force_kN, "force_source": "typed"})

    def skip(self, reason: str) -> None:
        """Pass over the current bolt. If it already has a good reading, that one stands."""
        place = self._free_place()
        if self.board[place].has_finding:
            self.board.called, self._reason = None, ""
        elif not reason.strip():
            raise InputError("Give the reason for skipping this bolt. It goes into the report.")
        else:
            self._save(place, {"status": SKIPPED, "reason": reason.strip()})

    def missing(self) -> None:
        """Mark the current bolt as missing or broken. It counts as ineffective."""
        self._save(self._free_place(), {"status": MISSING})

    def retake(self, reason: str = "") -> None:
        """Go back to the bolt of the latest reading. Its next good reading replaces that one, for this reason."""
        self._refuse_if_busy()
        if self._last_place is None:
            raise InputError("There is no reading to take again yet.")
        self.board.called, self._reason = self._last_place, reason.strip()

    def jump(self, joint: str, bolt: int | None = None) -> None:
        """Go to any bolt, sampled or not, or to the first that a joint has left. The route goes on from there."""
        self._refuse_if_busy()
        state = self.board.joint(index := self.board.joint_index(joint))
        if bolt is None:
            to_do = sorted((each for each in state.bolts if not each.done), key=lambda each: not each.sampled)
            if not to_do:
                raise InputError(f"Every bolt of {state.planned.name} is done. To take one again, give its number too.")
            bolt = to_do[0].bolt
        if not 1 <= bolt <= state.planned.bolts:
            raise InputError(f"{state.planned.name} has no bolt {bolt}. Its bolts are 1 to {state.planned.bolts}.")
        self.board.called, self._reason = Place(index, bolt), ""
        self.board.go_on_from(self.board.called)

    def note(self, text: str, bolt: BoltState | None = None) -> BoltState | None:
        """Save a note on a bolt, by default the current one or else the last. Returns the bolt."""
        if not text.strip():
            raise InputError("The note is empty. Give its text.")
        bolt = bolt or self.current or self.last
        self.recorder.note("note", text.strip(), joint=bolt.joint if bolt else "", bolt=str(bolt.bolt) if bolt else "")
        return bolt

    def zero(self) -> None:
        """Take the zero of the current bolt's gauge, and keep it for later surveys. The bolt must be slack."""
        place = self._free_place()
        if (channel := self.gauges.on(place)) is None or channel.scaling is None:
            raise InputError("No gauge is known to be on this bolt, so there is nothing to zero.")
        if self._scene:
            raise InputError("On the simulated site a gauge is zeroed by itself, just before its bolt is tightened.")
        if not channel.spec.auto_zero:
            raise InputError(f'The rig file fixes the zero of "{channel.spec.name}". Change it there.')
        zero, name, unit = self.recorder.zero(channel.spec.name), channel.spec.name, channel.scaling.raw_unit
        labels = self._labels(place)
        message = f"The zero of {labels['joint']} bolt {labels['bolt']} is kept."
        self.recorder.note(BOLT_ZERO, message, name, None, unit=unit, **labels, **asdict(zero))
        self.gauges.zeros[place] = KeptZero(zero, unit, name)

    def _refuse_a_mixture(self) -> None:
        for source, simulated in self._history.simulated.items():
            if simulated != self.station.simulated and (simulated or source == self.folder):
                held, rig = ("simulated", "real") if simulated else ("real", "simulated")
                raise InputError(f"{source} holds {held} readings, and this rig is {rig}. Use another folder.")

    def _refuse_if_busy(self) -> None:
        if self.busy:
            raise InputError("A reading is under way. Wait for it.")

    def _free_place(self) -> Place:
        self._refuse_if_busy()
        if (place := self.place) is None:
            raise InputError("Every bolt of the route is done. Go to a bolt first.")
        return place

    def _labels(self, place: Place | None) -> dict[str, str]:
        return {"joint": self.board[place].joint, "bolt": str(place.bolt)} if place else {"joint": "", "bolt": ""}

    def _claim(self) -> dict[str, str]:
        """The labels of a reading that begins now. The next one goes to the next bolt, even before this is complete."""
        if place := self.place:
            self._claimed[len(self.recorder.writer.readings) + 1] = place
        return self._labels(place)

    def _save(self, place: Place, values: Mapping[str, Any]) -> None:
        self.recorder.save({**self._labels(place), **values})

    def _derive(self, row: Row) -> Row:
        if (place := self.board.place_of(row.get("joint"), row.get("bolt"))) is None:
            return {}
        return survey_columns(self.setup, place, self.board[place], row, self._reason)

    def _saved(self, row: Mapping[str, Any]) -> None:
        self._claimed.pop(row["reading"], None)
        self._visit_ends_s = -math.inf
        if (place := self.board.place_of(row["joint"], row["bolt"])) is None:
            return
        self.last, self._last_place = self.board.enter(place, row, self.recorder.writer.info.run_id), place
        self.board.go_on_from(place)
        self._reason = self._reason if self.board.called else ""
        if row.get("zero") is not None and self.last.force_kN is not None:
            zero = Zero(row["zero"], row.get("zero_thermal") or 0.0)
            self.gauges.zeros[place] = KeptZero(zero, row["zero_unit"], row["channel"])

    def _aim(self) -> None:
        """Give the gauge the current bolt's own zero. A bolt that has one may be tight, and must not be zeroed anew."""
        measuring = self._look is not None or (self._pairing and self._pairing.busy)
        if measuring or (place := self.place) is None or place == self._aimed:
            return
        if (channel := self.gauges.on(place)) is None or channel.scaling is None:
            return
        self._aimed, zero = place, self.gauges.zero(place, channel)
        channel.auto_zero = channel.spec.auto_zero and zero is None
        if zero is not None and zero != channel.zero:
            self.recorder.zero(channel.spec.name, zero)

    def _start_look(self, place: Place, since_s: float, held: int | None = None) -> None:
        if (channel := self.gauges.readable(place)) is None:
            if self.gauges.on(place) is None:
                wrench = "Pull the wrench on this bolt, or type" if self.setup.rig.has_wrench else "Type"
                raise InputError(f"No gauge is on this bolt. {wrench} its value with the unit.")
            raise InputError(
                "No zero is kept for this bolt's gauge, so its force is not known. Start again with --earlier and the "
                "survey that has it; or, only if the bolt is slack, zero it now."
            )
        design_kN = self.setup.criteria[place.joint].design_force_kN
        self._look = Look(place, channel, self.gauges.zero(place, channel), since_s, design_kN, held)

    def _finish_look(self, look: Look) -> None:
        outcome = look.outcome()
        if isinstance(outcome, str) and self.station.clock.now() < look.since_s + PATIENCE_S:
            return
        self._look = None
        if look.held is not None:
            values, faults = ({}, {"axial_force_kN": outcome}) if isinstance(outcome, str) else (outcome, {})
            self.recorder.complete(look.held, values, faults)
        elif isinstance(outcome, str):
            why = "the force is not steady" if outcome == "unsettled" else STATUS_MEANINGS.get(outcome, outcome)
            self.recorder.note("warning", f"No reading was taken: {why}. Check the lead.", look.channel.spec.name)
        else:
            self._save(look.place, outcome)

    def _check_torque(self, result: Result) -> None:
        faults = {"torque_Nm": result.fault} if result.fault else {}
        if self._look is not None and self._look.held is not None:  # A second click, while the first awaits its force.
            self.recorder.save({**result.columns(), **self._labels(None), "status": "ambiguous"}, faults)
            return
        place, self._look = self.place, None
        values = result.columns() | self._claim()
        if place is None or result.sent.late or self.gauges.readable(place) is None:
            self.recorder.save(values, faults)
        else:
            self._start_look(place, result.time_s + _AFTER_TORQUE_S, self.recorder.hold(values, faults))


class _CheckTorques(Detector):
    def __init__(self, walk: Walk) -> None:
        self._walk = walk

    def result(self, result: Result) -> None:
        if result.sent.kind == "tightening":
            self._walk._check_torque(result)


class _Readings(Listener):
    def __init__(self, walk: Walk) -> None:
        self._walk = walk

    def reading(self, row: Mapping[str, Cell]) -> None:
        self._walk._saved(row)
