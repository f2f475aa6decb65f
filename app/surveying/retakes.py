"""Tells a retake that mends a mistake from one that follows a repair. A repair does not undo what was found."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ...daq.tables.repeats import REFERENCE_TAKEN
from ...daq.tables.table import LeftOut, Table

MEASURED_AGAIN, TIGHTENED_FURTHER = "measured again", "tightened further"
"""The reasons that a walk gives a retake, if the operator gives none."""


class Retaken(NamedTuple):
    """The readings of a survey that were taken again."""

    mistakes: list[LeftOut]
    findings: list[LeftOut]


def retaken_in(table: Table) -> Retaken:
    """A reading was a mistake if it was taken again at once, and no other bolt of its joint was retaken."""
    planned_steps = (REFERENCE_TAKEN, TIGHTENED_FURTHER)
    records = [each for each in table.left_out if each.kind == "retaken" and each.reason not in planned_steps]
    retaken = Retaken([], [])
    if not records:
        return retaken
    is_prompt = dict(_retaken_places(table))
    # A faulty reading, or a second pull of the wrench that was taken for a bolt, found nothing.
    records = [each for each in records if each.place in is_prompt and each.cells.get("state") != "unmeasured"]
    bolts = defaultdict(set)
    for each in records:
        bolts[each.cells.get("joint")].add(each.cells.get("bolt"))
    for each in records:
        was_mistake = is_prompt[each.place] and len(bolts[each.cells.get("joint")]) == 1
        (retaken.mistakes if was_mistake else retaken.findings).append(each)
    return retaken


def _retaken_places(table: Table) -> Iterator[tuple[str, bool]]:
    """The place of each reading that another retakes, and whether that one is the very next."""
    retakes = [(each.place, each.cells.get("retake_of_run"), each.cells.get("retake_of")) for each in table.left_out]
    runs, numbers = table.named("retake_of_run"), table.named("retake_of")
    if runs and numbers:
        pairs = enumerate(zip(runs.labels(), numbers.labels(), strict=True))
        retakes += [(table.place(row), run_id, number) for row, (run_id, number) in pairs if number]
    origins = {origin.run_id: origin for origin in table.origins if origin.run_id}
    for place, run_id, number in retakes:
        if run_id in origins and number:
            origin = origins[run_id]
            yield origin.place(int(number)), place == origin.place(int(number) + 1)
