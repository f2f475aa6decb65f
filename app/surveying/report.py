"""The pages of a sitting and of a correction."""

from typing import TYPE_CHECKING

from ...daq.store.corrections import CONFIRMATION, EXCLUSION
from ..view import Facts, Grid, Section, Text
from ..view.blocks import TILE_WORDS
from ..view.wording import fill, joined
from .wording import finding, state_word

if TYPE_CHECKING:
    from .correct import CorrectionResult
    from .summary import SurveyResult

_OUTCOMES = {CONFIRMATION: "confirmed", EXCLUSION: "excluded"}


def survey_sections(result: "SurveyResult") -> list[Section]:
    """How far the survey has come, and the bolts that are not fine."""
    counts = [fill("{count} {state}", count=n, state=TILE_WORDS[state]) for state, n in result.states.items() if n]
    done = fill("{done} of {planned} bolts", done=result.planned - result.remaining, planned=result.planned)
    if result.remaining:
        done = fill("{progress}. Give the same command again to go on.", progress=done)
    facts = Facts(
        [
            (fill("File"), str(result.file)),
            (fill("Readings"), result.readings),
            (fill("Done"), done),
            (fill("Found"), joined(counts, ", ") or None),
        ]
    )
    odd = sorted((each for each in result.bolts if each.state != "fine"), key=lambda each: each.state != "ineffective")
    rows = [(each.joint, each.bolt, state_word(each), finding(each, result.setup)) for each in odd]
    grid = Grid(
        [fill("Joint"), fill("Bolt"), fill("State"), fill("Reading")],
        rows,
        fill("Bolts that are not fine"),
        terminal_rows=20,
    )
    return [Section(fill("Survey saved"), [facts, grid] if rows else [facts])]


def correction_sections(result: "CorrectionResult") -> list[Section]:
    """Each reading with the bolt that it was on, and what became of it."""
    rows = []
    for correction, (joint, bolt) in zip(result.corrections, result.bolts_before, strict=True):
        outcome = _OUTCOMES.get(correction.kind) or _name(correction.labels["joint"], correction.labels["bolt"])
        if "axial_force_kN" in correction.faults:
            outcome += ", with no force: that was counted from the other bolt's zero"
        rows.append((correction.reading, _name(joint, bolt), outcome))
    grid = Grid(["Reading", "Was", "Now"], rows, terminal_rows=len(rows))
    advice = Text(f"Keep {result.file.name} beside {result.corrected.name}. It counts whenever their folder is read.")
    return [Section("Corrected", [grid, advice])]


def _name(joint: str, bolt: str) -> str:
    if not bolt:
        return joint or "no bolt"
    return f"{joint} bolt {bolt}".strip()
