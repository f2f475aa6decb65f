"""One sitting of a survey: its recorder, and the board that follows what is saved and corrected."""

import math
import time
from collections.abc import Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from ...daq.errors import InputError
from ...daq.recording.detector import Listener, Row
from ...daq.recording.station import Station
from ...daq.recording.zeroing import ZeroAtStart
from ...daq.rig.scaling import Zero
from ...daq.store.corrections import PLACE_CONFIRMED
from ...daq.store.model import MARK, OK, REPEAT, Cell
from ...drivers.scenes.site import Site
from ..recording.alarms import Alarms
from ..recording.assembly import make_pairing, make_recorder, make_station
from ..view.wording import fill
from .board import Board, BoltState, Place
from .checking import Checking
from .columns import survey_columns
from .gauges import Gauges, Lead
from .history import KeptZero, take_over
from .ledger import LASTING_MARKS, Ledger
from .route import RouteTurns
from .setup import Setup

_INFERRED = ("force_source", "inferred_force_kN", "inferred_sd_kN", "size")


class Sitting:
    """What goes on by itself in a walk. `Walk` adds what the operator can do."""

    def __init__(
        self,
        setup: Setup,
        folder: Path | str,
        *,
        joints: Sequence[str] = (),
        speed: float = 1.0,
        listeners: Sequence[Listener] = (),
        station: Station | None = None,
    ) -> None:
        self.setup, self.folder, self.board = setup, Path(folder), Board(setup, joints)
        self.station = station or make_station(setup.rig, speed)
        self._history = take_over(setup, self.folder, self.board)
        self.warnings = list(dict.fromkeys((*setup.warnings, *self._history.warnings)))
        """What the operator should know at the start."""
        self.holds_simulated = self._history.simulated.get(self.folder, False)
        """Whether the folder's readings so far are simulated."""
        self.off_plan = self._history.off_plan
        self.last: BoltState | None = None
        """What the latest reading of this sitting found."""
        self.last_place = self._history.last
        if self.last_place:
            self.board.go_on_from(self.last_place)
        watched = [self.station.channels[each.name] for each in setup.rig.gauges if not each.instrument.gives_readings]
        self.gauges = Gauges(watched, self.board, dict(self._history.zeros))
        self.lead = Lead(with_wrench=setup.rig.has_wrench)
        if setup.work == "check" and watched:
            self.warnings += self.gauges.warnings([each for each in self.board.route if not self.board[each].done])
        elif setup.work == "tighten" and self.last_place and not (cut := self.board[self.last_place]).done:
            self.warnings.append(
                fill(
                    "The last reading, of {joint} bolt {bolt}, gave no force, so that bolt is asked for again. "
                    "If it is tight now, slacken it first; or type its force, or skip it.",
                    joint=cut.joint,
                    bolt=cut.bolt,
                )
            )
        scene = self.station.world.scene if self.station.world else None
        self._scene = scene if isinstance(scene, Site) else None
        if self._scene:
            self.station.started_utc += timedelta(days=self._scene.options.age_days)
        if setup.rig.in_memory and self._history.latest_utc:  # A simulated day runs ahead of the wall clock.
            self.station.started_utc = max(self.station.started_utc, self._history.latest_utc)
        self._pairing = make_pairing(setup.rig) if setup.work == "tighten" else None
        self._checking = Checking(self)
        detectors = [ZeroAtStart(), Alarms(setup.rig), self.lead, self._checking]
        details: dict[str, Any] = {
            "work": setup.work,
            "seed": setup.keys.seed,
            "plan": setup.plan.origin.name,
            "joints": list(joints),
            "utc_offset_s": time.localtime().tm_gmtoff,
        }
        if setup.inspection:
            details["inspection"] = setup.inspection.to_json(setup.groups, setup.plan.whereabouts)
        self.recorder = make_recorder(
            self.station,
            self.folder,
            detectors=[*detectors, self._pairing] if self._pairing else detectors,
            listeners=[_Readings(self), *listeners],
            kind="survey",
            details={"survey": details},
        )
        self.recorder.derive = self._derive
        self._turns = self.recorder.turns = RouteTurns(setup, self.board)
        self.ledger = Ledger(setup, self.board, self.recorder, self._refuse_if_busy, self._enter_afresh)
        self._board_at_start = self.board.snapshot()
        self._aimed: Place | None = None
        self._visit_ends_s = -math.inf
        self._reason = ""
        self._retaken: Place | None = None

    def open(self) -> None:
        """Connect the rig and start a run."""
        self.station.open()
        try:
            self._refuse_a_mixture()
        except InputError:
            self.station.close()
            raise
        self.recorder.open()
        if self.setup.k:
            self.recorder.writer.set_detail("torque_coefficient", self.setup.k.to_json())

    def __enter__(self) -> Self:
        self.open()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self.recorder.close()

    @property
    def place(self) -> Place | None:
        """Where the next reading belongs; None when the route is done."""
        return self._turns.place

    @property
    def current(self) -> BoltState | None:
        """The bolt to do now."""
        return None if (place := self.place) is None else self.board[place]

    @property
    def is_retaking(self) -> bool:
        """Whether the operator has asked to take the current bolt again."""
        return self._retaken is not None and self._retaken == self.board.called

    @property
    def busy(self) -> bool:
        """Whether a reading is under way. Until it is complete, only `note` can be done."""
        visiting = self.station.clock.now() < self._visit_ends_s
        return visiting or self._is_measuring

    def step(self) -> None:
        """Take what the instruments have sent, without waiting. Raises StorageError if the disk has failed."""
        self._aim()
        self.recorder.step()

    def wait(self) -> None:
        """Let the time between two steps pass."""
        self.station.wait()

    def save(self, values: Mapping[str, Any], *, place: Place | None = None, may_repeat: bool = False) -> None:
        """Save what no wrench reported: for that bolt, by default the current one, or as a repeat of the last."""
        number, now_s = self.recorder.next_number, self.station.clock.now()
        earlier = self.reading_of(self.last_place) if may_repeat and self.last_place else None
        if earlier is None:
            labels = self._turns.chosen_bolt(number, place or self.place)
        else:
            labels = self._turns.same_bolt(number, earlier, now_s, sure=False)
        self.recorder.save({**self.recorder.further.at(now_s), **labels, **values})

    def reading_of(self, place: Place) -> int | None:
        """The number of the reading that stands for a bolt, if it is of this sitting."""
        reading = self.board[place].reading
        return reading[1] if reading and reading[0] == self.recorder.writer.info.run_id else None

    def confirm_place(self) -> None:
        """Say that the current bolt is the one to do, whatever may have gone unseen in a gap."""
        if self._turns.has_gaps:
            self.recorder.note(
                PLACE_CONFIRMED, fill("The operator has said which bolt is next."), "", None, **self._turns.upcoming()
            )
        self._turns.find_place()

    def _refuse_a_mixture(self) -> None:
        for source, simulated in self._history.simulated.items():
            if simulated != self.station.simulated and (simulated or source == self.folder):
                held, rig = ("simulated", "real") if simulated else ("real", "simulated")
                raise InputError(f"{source} holds {held} readings, and this rig is {rig}. Use another folder.")

    def _refuse_if_busy(self) -> None:
        if self.busy:
            raise InputError(fill("A reading is under way. Wait for it."))

    def free_place(self) -> Place:
        """The current bolt. Raises InputError if there is none, or if a reading is under way."""
        self._refuse_if_busy()
        if (place := self.place) is None:
            raise InputError(fill("Every bolt of the route is done. Go to a bolt first."))
        return place

    @property
    def _is_measuring(self) -> bool:
        return self._checking.wait is not None or bool(self._pairing and self._pairing.busy)

    def _aim(self) -> None:
        place = self.place
        if place is None or place == self._aimed or self._is_measuring:
            return
        if self.gauges.aim(place, self.recorder):
            self._aimed = place

    def _derive(self, row: Row) -> Row:
        if (place := self.board.place_of(row.get("joint"), row.get("bolt"))) is not None:
            return survey_columns(self.setup, place, self.board[place], row, self._reason)
        if row.get("joint") or not self.board.route:
            return {}
        # A torque past the route's end may yet be moved onto it, and then needs its force.
        columns = survey_columns(self.setup, self.board.route[-1], BoltState("", 0, sampled=False), row, "")
        if columns["status"] != OK or "inferred_force_kN" not in columns:
            return {}
        return {name: columns[name] for name in _INFERRED if name in columns}

    def _saved(self, row: Mapping[str, Any]) -> None:
        self._visit_ends_s = -math.inf
        self._turns.complete(row["reading"])
        self.ledger.add(row)
        if not row["joint"] and row["reading"] in self._turns.by_order:
            self.ledger.question(self._turns.by_order[1:])
        if (place := self._enter(row)) is None:
            return
        if self.board[place].state in ("low", "ineffective"):
            self._turns.tempting = row["reading"]
        was_worked_on = row["reading"] in self._turns.took_a_turn or row.get("axial_force_kN") is not None
        if place == self.board.called and was_worked_on:
            self.board.called, self._reason = None, ""
        channel = self.gauges.on(place) if self.setup.work == "check" else None
        # A reading that waited for its gauge in vain may end only after the lead has gone on.
        if channel and row["status"] == OK:
            self.lead.stays_on(channel, place, self.setup.criteria[place.joint].design_force_kN)

    def _enter(self, row: Mapping[str, Any]) -> Place | None:
        """Put a reading on the board, and return its bolt. A repeat stays off it until it is confirmed."""
        place = self.board.place_of(row["joint"], row["bolt"])
        if place is None or row.get(MARK) == REPEAT:
            return None
        self.last, self.last_place = self.board.enter(place, row, self.recorder.writer.info.run_id), place
        self.board.go_on_from(place)
        if row["reading"] in self._turns.took_a_turn:
            self.board.passed.add(place)
        if row.get("zero") is not None and self.last.force_kN is not None:
            zero = Zero(row["zero"], row.get("zero_thermal") or 0.0)
            self.gauges.zeros[place] = KeptZero(zero, row["zero_unit"], row["channel"])
        return place

    def _enter_afresh(self) -> None:
        """After a correction, the board is as if the readings had been right from the start."""
        entries = self.ledger.entries
        self.board.restore(self._board_at_start)
        self.gauges.zeros, self._aimed = dict(self._history.zeros), None
        self.last, self.last_place, self._reason = None, self._history.last, ""
        for entry in entries.values():
            self._enter(entry)
        self.board.forget(self.ledger.retaken_in_vain)
        self._turns.relabel(
            {number: {"joint": each["joint"], "bolt": each["bolt"]} for number, each in entries.items()}
        )
        self.lead.forget()
        is_settled = not any(entry.get(MARK) in LASTING_MARKS for entry in entries.values())
        if is_settled and (self._turns.lost or self._turns.ahead):
            self.confirm_place()


class _Readings(Listener):
    def __init__(self, sitting: Sitting) -> None:
        self._sitting = sitting

    def reading(self, row: Mapping[str, Cell]) -> None:
        self._sitting._saved(row)
