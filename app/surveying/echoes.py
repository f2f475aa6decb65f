"""The ultrasonic part of a walk: the temperature, each bolt's slack reference, and the readings that wait for one."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from ...analysis.bolts.ultrasonic import Echo
from ...daq.errors import InputError
from ...daq.recording.detector import Row
from ...daq.units import is_unit_of, parse_value, split_value
from ..view.wording import fill, template
from .board import Place
from .criteria import LEAST_FORCE, MOST_FORCE
from .echo_sheets import doubt_cells
from .statuses import MISSING
from .ultrasonic import NO_REFERENCE, SLACK, SLACK_REFERENCE, SLACKENED, Ultrasonic, checked_temperature, echo_in

if TYPE_CHECKING:
    from .walk import Walk

TEMPERATURE_KEEPS_S = 30 * 60
"""Sun and shade move a bolt by several kelvin, so a temperature holds for this long, and for one joint."""

_WITH_TEMPERATURE = re.compile(r"(.*?)[\s,;@]+(?:at\s+)?([-+−]?[\d.,]+\s*(?:[°º]\s*[CF]|℃|℉|[CF]))\s*", re.IGNORECASE)


class Echoes:
    """`references` are the slack echoes that are known, from a sheet, from earlier surveys and from this one."""

    def __init__(self, walk: "Walk", method: Ultrasonic, references: dict[Place, Echo]) -> None:
        self._walk, self.method, self._noted = walk, method, references
        self.references = dict(references)
        self._temperature: tuple[float, int, float] = (math.nan, -1, -math.inf)

    @property
    def temperature_degC(self) -> float | None:
        """The temperature that holds for the current bolt. None where one must be given first."""
        degrees, joint, since_s = self._temperature
        place, age_s = self._walk.place, self._walk.station.clock.now() - since_s
        return degrees if place and place.joint == joint and age_s <= TEMPERATURE_KEEPS_S else None

    @property
    def needs_temperature(self) -> bool:
        """Whether a time of flight would be refused now for want of one."""
        return self.method.reads_times and self.temperature_degC is None

    @property
    def awaits_slack(self) -> bool:
        """Whether the current bolt was read tight, and is now to be slackened and read again."""
        bolt = self._walk.current
        return bolt is not None and bolt.status == NO_REFERENCE and not self._walk.is_retaking

    def set_temperature(self, text: str) -> None:
        """Give the temperature of the current joint's bolts, such as "23 °C"."""
        place = self._walk.free_place()
        if not split_value(text)[1]:
            raise InputError(fill('Type the unit too, as in "{text} C" or "{text} F".', text=text.strip()))
        degrees = checked_temperature(parse_value(text, "temperature"))
        self._temperature = degrees, place.joint, self._walk.station.clock.now()

    def takes(self, text: str) -> bool:
        """Whether a typed value is an echo, and not a force or a torque."""
        unit = split_value(_split(text)[0])[1]
        return not unit or is_unit_of(unit, "duration") or is_unit_of(unit, "length")

    def tight(self, text: str, place: Place) -> Row:
        """The columns of a tight bolt's reading, such as "34230.0" or "34230.0 ns 30 °C"."""
        if self.awaits_slack:
            raise InputError(
                fill(
                    "This bolt waits for its slack reading. Give that; or retake the tight one; or skip the bolt "
                    "for now."
                )
            )
        return self._columns(place, self._read(text), self.references.get(place))

    def slack(self, text: str) -> None:
        """Keep the current bolt's slack reference. A tight reading that waited for it now gets its force."""
        walk, place = self._walk, self._walk.free_place()
        bolt, slack = walk.board[place], self._read(text)
        if bolt.echo is None:
            self._note(place, template("The slack reference of {bolt} is kept."), **slack._asdict())
            self._noted[place] = slack
        else:  # The reading keeps it, so that it follows if that is moved or excluded.
            walk.save(self._columns(place, bolt.echo, slack) | {SLACKENED: True}, place=place)
        self.references[place] = slack

    def forget(self, place: Place) -> None:
        """A missing bolt's reference is not that of the bolt which replaces it."""
        if self.references.pop(place, None) is not None:
            self._noted.pop(place, None)
            self._note(place, template("The slack reference of {bolt} no longer holds."), value=None)

    def follow(self, readings: Iterable[Mapping[str, Any]]) -> None:
        """After a correction, the references that were taken by slackening are on their readings' bolts."""
        self.references = dict(self._noted)
        for row in readings:
            place, slack = self._walk.board.place_of(row["joint"], row["bolt"]), echo_in(row, SLACK)
            if place and row["status"] == MISSING:
                self.references.pop(place, None)
            elif place and slack and row.get(SLACKENED):
                self.references[place] = slack

    def _note(self, place: Place, message: str, **echo: Any) -> None:
        bolt = self._walk.board[place]
        labels = {"joint": bolt.joint, "bolt": str(bolt.bolt), "unit": self.method.unit}
        text = fill(message, bolt=fill("{joint} bolt {bolt}", joint=bolt.joint, bolt=bolt.bolt))
        self._walk.recorder.note(SLACK_REFERENCE, text, "", None, **labels, **echo)

    def _read(self, text: str) -> Echo:
        reading, temperature = _split(text)
        value, unit = split_value(reading)
        if temperature:
            self.set_temperature(temperature)
        return self.method.echo(value, unit or self._walk.setup.typed_unit, self.temperature_degC)

    def _columns(self, place: Place, tight: Echo, slack: Echo | None) -> Row:
        setup = self._walk.setup
        row = self.method.columns(tight, slack, setup.plan.joints[place.joint].load_factor)
        force_kN, design_kN = row.get("axial_force_kN", 0.0), setup.criteria[place.joint].design_force_kN
        if not LEAST_FORCE <= force_kN / design_kN <= MOST_FORCE:
            reading = f"{tight.value:.10g} {self.method.unit}"
            if slack:
                reading = fill("{tight} against a slack reference of {slack:.10g}", tight=reading, slack=slack.value)
            message = template(
                "{reading} would be {force}, which cannot be right. Check the digits, the bolt, and that the gauge is "
                "on the right echo."
            )
            raise InputError(fill(message, reading=reading, force=setup.force_text(force_kN)))
        return row | doubt_cells(self.method, row)


def _split(text: str) -> tuple[str, str]:
    """The reading, and the temperature that follows it, if any."""
    found = _WITH_TEMPERATURE.fullmatch(text.strip())
    return (found[1], found[2]) if found else (text, "")
