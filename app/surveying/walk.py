"""The walk: one sitting of a survey, with no user interface. The terminal and the live page both drive this."""

from dataclasses import asdict
from functools import cached_property

from ...daq.errors import InputError
from ...daq.store.run import Run
from ...drivers.scenes.site import CONNECTED_S
from ..view.wording import fill
from .board import BoltState, Place
from .echoes import Echoes
from .history import BOLT_ZERO, KeptZero
from .photos import PREFIX, Photo, photos_in
from .sitting import Sitting
from .statuses import LOOSE, MISSING, SKIPPED
from .typed import is_a_torque, typed_values
from .ultrasonic import NO_REFERENCE

_SIMULATED_PATIENCE_S = 150.0


class Walk(Sitting):
    """Walks a plan bolt by bolt, into a folder, and goes on from the readings that the folder already has.

    Entering connects the rig and starts a run; leaving seals it. In between, call `step` and `wait` in turn, and the
    operator's actions between steps, from one thread. An action that cannot be done raises InputError and changes
    nothing. `ledger` has the actions that correct a reading. `joints` limits the route to those joints, and `speed` is
    that of simulators, unless a `station` is given.
    """

    @cached_property
    def echoes(self) -> Echoes | None:
        """The temperature and the slack references of an ultrasonic survey."""
        method = self.setup.ultrasonic
        return Echoes(self, method, dict(self._history.references)) if method else None

    @cached_property
    def photos(self) -> list[Photo]:
        """The photos of every sitting."""
        return [photo for path in self._history.runs for photo in photos_in(Run(path).info.details)]

    def take(self) -> None:
        """Read the gauge of the current bolt, once it is steady. On simulators, do all of the work on the bolt."""
        place, rig, now_s = self.free_place(), self.setup.rig, self.station.clock.now()
        if self._scene or (rig.in_memory and self._pairing):
            if self._pairing or rig.has_wrench:  # The reading comes by itself.
                self._visit_ends_s = now_s + _SIMULATED_PATIENCE_S
            else:
                self._checking.read_gauge(place, now_s + CONNECTED_S)
            if self._scene:
                bolt = self.board[place]
                self._scene.visit(bolt.joint, str(bolt.bolt), now_s, tighten=bool(self._pairing))
        elif self._pairing and place not in self.gauges.zeros:
            raise InputError(
                fill("Connect the gauge while the bolt is slack, and tighten it. The reading then comes by itself.")
            )
        elif rig.in_memory and rig.has_wrench:
            self._visit_ends_s = now_s + _SIMULATED_PATIENCE_S
        elif other := self.lead.other_bolt(self.gauges.readable(place), place):
            bolt = self.board[other]
            raise InputError(
                fill(
                    "The lead has not been off since {joint} bolt {bolt}, so nothing was read. Move it on. If it is"
                    " on bolt {next} already, go to that bolt by its number first.",
                    joint=bolt.joint,
                    bolt=bolt.bolt,
                    next=place.bolt,
                )
            )
        else:
            self._checking.read_gauge(place, now_s)

    def enter(self, text: str, *, may_repeat: bool = False, may_be_a_wrench: bool = False) -> None:
        """Save a typed force, such as "21.3 tf", or any other value that the survey takes, for the current bolt.

        A value that came too soon after the last for a person to have typed it `may_repeat` that one. A torque
        that `may_be_a_wrench`'s is kept even after the route's last bolt, since nobody will type it again.
        """
        self._refuse_if_busy()
        is_torque = may_be_a_wrench and is_a_torque(text)
        stays = may_repeat or (is_torque and self.place is None)
        place = self.last_place if stays and self.last_place else self.free_place()
        if self.setup.inspection:
            values = self.setup.inspection.typed_values(text, self.setup.groups[place.joint])
        elif self.echoes and self.echoes.takes(text):
            values = self.echoes.tight(text, place)
        else:
            values = typed_values(text, self.setup, self.setup.criteria[place.joint])
        if is_torque:
            self._turns.by_order.append(self.recorder.next_number)
        self.save(values, may_repeat=may_repeat)
        if values.get("status") == NO_REFERENCE and not may_repeat:
            self.board.called, self._retaken = place, None

    def skip(self, reason: str) -> None:
        """Pass over the current bolt. If it already has a good reading, that one stands."""
        place = self.free_place()
        if self.board[place].has_finding:
            self.board.called, self._reason = None, ""
        elif self.board[place].status == NO_REFERENCE:  # Its tight reading stays, and waits for the reference.
            self.board.called = None
            self.board.passed.add(place)
        elif not reason.strip():
            raise InputError(fill("Give the reason for skipping this bolt. It goes into the report."))
        else:
            self.save({"status": SKIPPED, "reason": reason.strip()})

    def mark_current(self, status: str) -> None:
        """Mark the current bolt as `missing` or `loose`. It counts as ineffective."""
        bolt = self.board[self.free_place()]
        self.mark(bolt.joint, bolt.bolt, status)

    def mark(self, joint: str, bolt: int, status: str) -> None:
        """Mark any bolt as `missing` or `loose`. The walk stays where it is."""
        self._refuse_if_busy()
        if status not in (MISSING, LOOSE):
            raise InputError(f'A bolt can be marked as missing or loose, not as "{status}".')
        here, place = self.place, self._planned(joint, bolt)
        self.save({"status": status}, place=place)
        if self.echoes and status == MISSING:
            self.echoes.forget(place)
        if here is not None and here != place:
            self.board.go_on_from(here)

    def attach_photo(self, data: bytes, joint: str, bolt: int | None = None, caption: str = "") -> Photo:
        """Keep a camera's file with the run, for a joint or one of its bolts. It is on the disk when this returns."""
        name = self.board[self._planned(joint, 1 if bolt is None else bolt)].joint
        photo, writer = Photo.of(data, name, str(bolt or ""), caption), self.recorder.writer
        writer.set_detail(f"{PREFIX}{len(self.photos) + 1}", asdict(photo))
        self.recorder.note("photo", fill("A photo is kept."), joint=photo.joint, bolt=photo.bolt)
        writer.sync()
        self.photos.append(photo)
        return photo

    def retake(self, reason: str = "") -> None:
        """Go back to the bolt of the latest reading. Its next good reading replaces that one, for this reason."""
        self._refuse_if_busy()
        if self.last_place is None:
            raise InputError(fill("There is no reading to take again yet."))
        self.board.called, self._reason = self.last_place, reason.strip()
        self._retaken = self.last_place
        self._turns.forget_last_result()

    def jump(self, joint: str, bolt: int | None = None) -> None:
        """Go to any bolt, sampled or not, or to the first that a joint has left. The route goes on from there."""
        self._refuse_if_busy()
        state = self.board.joint(self.setup.plan.needed_index(joint))
        if bolt is None:
            to_do = sorted((each for each in state.bolts if not each.done), key=lambda each: not each.sampled)
            if not to_do:
                raise InputError(
                    fill(
                        "Every bolt of {joint} is done. To take one again, give its number too.",
                        joint=state.planned.name,
                    )
                )
            bolt = to_do[0].bolt
        place = self._planned(joint, bolt)
        is_ahead = self._turns.is_past(place, self.last_place)
        if place != self.place:
            self.ledger.jumps.append(self.recorder.next_number)
        self.board.called, self._reason, self._retaken = place, "", None
        self.board.go_on_from(place)
        self.lead.forget()
        self.confirm_place()
        if is_ahead:
            self._question_the_order(state.planned.name)

    def _question_the_order(self, joint: str) -> None:
        """The next result would replace one that may be of the joint before, and so hide a loose bolt."""
        if self.last is None:  # A sealed run cannot be marked, so the readings that replace its own are.
            self._turns.ahead = True
        elif not self._turns.by_order:
            return
        self.ledger.question(self._turns.by_order[1:])
        message = fill(
            "{joint} has readings already. If you are only starting it, a re-hit was taken for a bolt, and they are "
            "of the joint before. Name the re-hit, or confirm the marked readings.",
            joint=joint,
        )
        self.recorder.note("warning", message)

    def confirm(self, reading: int | None = None, reason: str = "") -> None:
        """Confirm a marked reading, by default the latest. With none marked, confirm the current bolt after a gap."""
        if reading is None and not self.ledger.doubtful and self._turns.has_gaps:
            self.confirm_place()
        else:
            self.ledger.confirm(reading, reason)

    def note(self, text: str, bolt: BoltState | None = None) -> BoltState | None:
        """Save a note on a bolt, by default the current one or else the last. Returns the bolt."""
        if not text.strip():
            raise InputError(fill("The note is empty. Give its text."))
        bolt = bolt or self.current or self.last
        joint, number = (bolt.joint, str(bolt.bolt)) if bolt else ("", "")
        self.recorder.note("note", text.strip(), joint=joint, bolt=number)
        return bolt

    def zero(self) -> None:
        """Take the zero of the current bolt's gauge, and keep it for later surveys. The bolt must be slack."""
        place = self.free_place()
        if (channel := self.gauges.on(place)) is None or channel.scaling is None:
            raise InputError(fill("No gauge is known to be on this bolt, so there is nothing to zero."))
        if self._scene:
            raise InputError(
                fill("On the simulated site a gauge is zeroed by itself, just before its bolt is tightened.")
            )
        if not channel.spec.auto_zero:
            raise InputError(
                fill('The rig file fixes the zero of "{channel}". Change it there.', channel=channel.spec.name)
            )
        zero, name, unit = self.recorder.zero(channel.spec.name), channel.spec.name, channel.scaling.raw_unit
        labels = self._turns.upcoming()
        message = fill("The zero of {joint} bolt {bolt} is kept.", joint=labels["joint"], bolt=labels["bolt"])
        self.recorder.note(BOLT_ZERO, message, name, None, unit=unit, **labels, **asdict(zero))
        self.gauges.zeros[place] = self._history.zeros[place] = KeptZero(zero, unit, name)

    def _enter_afresh(self) -> None:
        super()._enter_afresh()
        if self.echoes:
            self.echoes.follow(self.ledger.entries.values())

    def _planned(self, joint: str, bolt: int) -> Place:
        index = self.setup.plan.needed_index(joint)
        planned = self.setup.plan.joints[index]
        if not 1 <= bolt <= planned.bolts:
            raise planned.no_such_bolt(bolt)
        return Place(index, bolt)
