"""Deals out the bolts of a walk's route."""

from ...daq.recording.detector import Row
from ...daq.recording.turns import Turns
from ...daq.store.model import AFTER_REHIT, MARK
from .board import Board, Place
from .setup import Setup


class RouteTurns(Turns):
    """A reading claims its bolt as it begins, so that the next one goes to the next bolt even before it is complete."""

    def __init__(self, setup: Setup, board: Board) -> None:
        super().__init__(setup.rig)
        self.deals, self.tightens = True, setup.work == "tighten"
        self.took_a_turn: set[int] = set()
        """The readings after which the walk went on, whether or not they gave a force."""
        self._board = board
        self._claimed: dict[int, Place] = {}

    @property
    def place(self) -> Place | None:
        """Where the next reading belongs; None when the route is done."""
        return self._board.next(self._claimed.values())

    def upcoming(self) -> Row:
        return self._labels(self.place)

    def advance(self, reading: int) -> None:
        if place := self.place:
            self._claimed[reading] = place
        self.took_a_turn.add(reading)

    def complete(self, reading: int) -> None:
        """The reading is about to go on the board, which holds its bolt from now on."""
        self._claimed.pop(reading, None)

    def without_force(self, reading: int, time_s: float) -> Row:
        """Every bolt of a route is to get a force, so the walk stays."""
        return self.without_turn(reading)

    def same_bolt(self, reading: int, earlier: int, time_s: float, *, sure: bool) -> Row:
        """Where the gauge says one bolt and the operator has asked for another, either may be right."""
        called = self._board.called
        disputed = called is not None and self._labels(called) != self._bolts.get(earlier)
        return super().same_bolt(reading, earlier, time_s, sure=sure and not disputed)

    def chosen_bolt(self, reading: int, place: Place | None) -> Row:
        """For a reading that the operator asks for, with the bolt's name on the screen. No gap puts that in doubt."""
        self._asked.add(reading)
        self.took_a_turn.add(reading)
        self.forget_last_result()
        labels = self._bolts[reading] = self._labels(place)
        if self.ahead and reading in self.by_order:
            return labels | {MARK: AFTER_REHIT}
        return labels

    def is_past(self, place: Place, last: Place | None) -> bool:
        """Whether the operator arrives at a joint's first bolt, though results have run on into that joint."""
        if last is None or self.place is None or not place.joint == last.joint == self.place.joint:
            return False
        if self._rig.in_memory or self._rig.gauges or self._board[last].torque_Nm is None:
            return False
        first = next((each for each in self._board.route if each.joint == place.joint), None)
        return place == first and first != self._board.route[0]

    def _labels(self, place: Place | None) -> Row:
        if place is None:
            return {"joint": "", "bolt": ""}
        return {"joint": self._board[place].joint, "bolt": str(place.bolt)}
