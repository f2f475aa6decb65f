"""The readings of one sitting as they stand now, and the operator's corrections of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...daq.errors import InputError
from ...daq.recording.recorder import Recorder
from ...daq.store.corrections import CONFIRMATION, EXCLUSION, Correction
from ...daq.store.model import AFTER_GAP, AFTER_REHIT, MARK, REPEAT
from ..view.wording import fill, template
from .board import Board
from .moves import WRONG_ZERO, BoltName, move_of, needed_reason, shifted
from .setup import Setup

Entry = dict[str, Any]
LASTING_MARKS = (AFTER_GAP, AFTER_REHIT)
"""Once a reading has one of these, all later ones get it, until the operator says which bolt is which."""


class Ledger:
    """Each correction is saved as a later record before it takes effect here.

    `check` may refuse a correction before it is saved, and `changed` is called after it.
    """

    def __init__(
        self, setup: Setup, board: Board, recorder: Recorder, check: Callable[[], None], changed: Callable[[], None]
    ) -> None:
        self._setup, self._board, self._recorder, self._check, self._changed = setup, board, recorder, check, changed
        self.entries: dict[int, Entry] = {}
        """The readings that are not excluded, by their number, in the order of their completion."""
        self.retaken_in_vain: set[tuple[str, int]] = set()
        """The readings whose retakes are excluded. They were retaken for a reason, and do not come back."""
        self.corrections = 0
        self.jumps: list[int] = []
        """The first reading after each time that the operator left the order of the route."""
        self._vouched: set[int] = set()

    def add(self, row: Mapping[str, Any]) -> None:
        """Take a complete reading."""
        self.entries[row["reading"]] = dict(row)

    @property
    def doubtful(self) -> list[Entry]:
        """The readings that are marked, or that belong to no bolt."""
        return [entry for entry in self.entries.values() if entry.get(MARK) or not entry["joint"]]

    def question(self, readings: Sequence[int]) -> None:
        """Mark readings afterwards, because there were more results than bolts."""
        for number in readings:
            entry = self.entries.get(number)
            if entry and entry["joint"] and not entry.get(MARK) and number not in self._vouched:
                entry[MARK] = AFTER_REHIT
                self._recorder.writer.amend_reading(number, {MARK: AFTER_REHIT}, sync=False)
        self._recorder.writer.sync()

    def same_bolt(self, reading: int | None = None, reason: str = "") -> None:
        """Say that a reading was a re-hit. It replaces the one before it, and those that followed go back a bolt."""
        if reading is None:
            raise InputError(fill("Give the number of the reading that was a re-hit."))
        reason = reason.strip() or "a re-hit"
        if self._entry(reading).get(MARK) == REPEAT:
            self.confirm(reading, reason)
            return
        earlier = [each for number, each in sorted(self.entries.items()) if number < reading]
        replaced = next((each for each in reversed(earlier) if each.get(MARK) != REPEAT), None)
        if replaced is None:
            raise InputError(
                fill(
                    "Reading {reading} is the first of this sitting. Move it, or use `boltrig correct`.",
                    reading=reading,
                )
            )
        # A second result past the end has no bolt yet, and after a jump the operator had put the order right.
        past_the_end = [number for number, each in self.entries.items() if not each["joint"]]
        ends = [*past_the_end, *(number - 1 for number in self.jumps), max(self.entries)]
        moves = self._shifted(reading, min(number for number in ends if number >= reading), -1, reason)
        if (moves[0].labels["joint"], moves[0].labels["bolt"]) != (replaced["joint"], replaced["bolt"]):
            raise InputError(
                fill(
                    "Reading {reading} is not on the bolt after that of the one before it. Move it instead.",
                    reading=reading,
                )
            )
        right = [each["reading"] for each in earlier if each.get(MARK) == AFTER_REHIT and each is not replaced]
        confirmations = [Correction(CONFIRMATION, self._run_id, number, "before the re-hit") for number in right]
        self._save([*moves, *confirmations, Correction(EXCLUSION, self._run_id, replaced["reading"], reason)])

    def confirm(self, reading: int | None = None, reason: str = "") -> None:
        """Say that a marked reading, by default the latest, is of the bolt that it stands on.

        A repeat then counts in place of the reading before it. With other marks, those before it are right too.
        """
        entry = self._entry(reading)
        if not entry.get(MARK):
            raise InputError(
                fill("Reading {reading} is not marked, so there is nothing to confirm.", reading=entry["reading"])
            )
        numbers = [entry["reading"]]
        if entry[MARK] in LASTING_MARKS:
            earlier = (each for each in self.doubtful if each["reading"] <= entry["reading"])
            numbers = [each["reading"] for each in earlier if each.get(MARK) in LASTING_MARKS]
        reason = reason.strip() or "confirmed by the operator"
        self._save([Correction(CONFIRMATION, self._run_id, number, reason) for number in numbers])

    def exclude(self, reading: int | None = None, reason: str = "") -> None:
        """Leave a reading, by default the latest that is in doubt, out of all results."""
        entry = self._entry(reading)
        if entry.get(MARK) == REPEAT:
            reason = reason.strip() or "a second click"
        self._save([Correction(EXCLUSION, self._run_id, entry["reading"], needed_reason(reason))])

    def move(self, reading: int, joint: str, bolt: int, reason: str) -> None:
        """Put a reading on another bolt."""
        self._save([self._move(self._entry(reading), (joint, str(bolt)), reason)])

    def shift(self, first: int, last: int | None, by: int, reason: str) -> None:
        """Move the readings from `first` to `last`, or to the latest, so many bolts along the route."""
        self._entry(first)
        self._save(self._shifted(first, max(self.entries) if last is None else last, by, reason))

    def _shifted(self, first: int, last: int, by: int, reason: str) -> list[Correction]:
        stretch = [self.entries[number] for number in sorted(self.entries) if first <= number <= last]
        if by == 0 or not stretch:
            raise InputError(fill("Nothing would be shifted. Give the first reading, then the last, and +1 or -1."))
        order = [(self._board[place].joint, str(place.bolt)) for place in self._board.route]
        targets = shifted(stretch, order, by)
        for joint in (*(each["joint"] for each in stretch), *(joint for joint, _ in targets)):
            if joint and self._board.has_drawn_more(joint):
                message = template("More bolts of {joint} were drawn, so its order has changed. Move each reading.")
                raise InputError(fill(message, joint=joint))
        # A later repeat goes along with the reading that it repeats, and is as doubtful as before.
        return [
            self._move(entry, target, reason, keeps_mark=entry is not stretch[0] and entry.get(MARK) == REPEAT)
            for entry, target in zip(stretch, targets, strict=True)
        ]

    @property
    def _run_id(self) -> str:
        return self._recorder.writer.info.run_id

    def _entry(self, reading: int | None) -> Entry:
        self._check()
        if reading is None and not self.doubtful:
            raise InputError(fill("No reading of this sitting is marked. Give a reading's number."))
        if reading is None:
            return self.doubtful[-1]
        if reading not in self.entries:
            raise InputError(
                fill(
                    "This sitting has no reading {reading}, or it is excluded. For an earlier one, use `boltrig "
                    "correct`.",
                    reading=reading,
                )
            )
        return self.entries[reading]

    def _move(self, entry: Entry, target: BoltName, reason: str, *, keeps_mark: bool = False) -> Correction:
        was_check = self._setup.work == "check"
        move = move_of(entry, self._run_id, target, needed_reason(reason), plan=self._setup.plan, was_check=was_check)
        return replace(move, keeps_mark=keeps_mark)

    def _save(self, corrections: Sequence[Correction]) -> None:
        for correction in corrections:
            self._recorder.correct(correction)
            self.corrections += 1
            if correction.kind == EXCLUSION:
                excluded = self.entries.pop(correction.reading)
                if excluded.get("retake_of"):
                    self.retaken_in_vain.add((excluded["retake_of_run"], excluded["retake_of"]))
                continue
            entry = self.entries[correction.reading]
            entry |= {**correction.labels, **dict.fromkeys(correction.faults)}
            if not correction.keeps_mark:
                entry[MARK] = None
                self._vouched.add(correction.reading)
            if "axial_force_kN" in correction.faults:
                entry["status"] = WRONG_ZERO
        self._changed()
