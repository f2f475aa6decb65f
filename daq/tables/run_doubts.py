"""What went wrong while a run was recorded, as far as it might change a verdict."""

from ..doubts import Doubt
from ..phrases import phrase, plural
from ..store.corrections import PLACE_CONFIRMED
from ..store.model import Event
from ..store.run import Run
from ..wording import counted, first_few, listed

# A shorter hole in a stream hides no test, and a reading that it touches is flagged by itself.
_SHORTEST_GAP_S = 1.0
_LINK_EVENTS = ("connected", "disconnected", "gap", "garbled")


def run_doubts(run: Run) -> list[Doubt]:
    """A damaged journal, an instrument that was down at the end, and gaps in which a reading may have been lost."""
    name, doubts = run.path.name, []
    notes = run.info.details.get("journal", {})
    if notes.get("damaged"):
        sentence = phrase(
            "{name} was sealed from a damaged journal. {problems}", name=name, problems=" ".join(notes["problems"])
        )
        doubts.append(
            Doubt("damaged_journal", sentence, phrase("Recover a sound copy of it, or check that nothing is missing."))
        )
    events = run.events_of(*_LINK_EVENTS, PLACE_CONFIRMED)
    down = _down_at_the_end(events)
    for instrument, since_s in down.items():
        sentence = phrase(
            '{name}: the instrument "{instrument}" was down from {since_s:.0f} s to the end.',
            name=name,
            instrument=instrument,
            since_s=since_s,
        )
        doubts.append(Doubt("instrument_down", sentence, phrase("Repeat whatever was done after that.")))
    gaps = [gap for gap in _open_gaps(run, events) if gap.time_s < down.get(gap.source, float("inf"))]
    if gaps:
        sources = listed(dict.fromkeys(f'"{gap.source}"' for gap in gaps))
        times = first_few([f"{gap.time_s:.0f} s" for gap in gaps], 4)
        wording = plural(
            len(gaps),
            "{run} has {count} gap in the data of {sources}, ending at {times}.",
            "{run} has {count} gaps in the data of {sources}, ending at {times}.",
        )
        sentence = phrase(wording, run=name, count=len(gaps), sources=sources, times=times)
        doubts.append(
            Doubt("gap", sentence, phrase("Check that no bolt or test was done then, and repeat any that was."))
        )
    return doubts


def run_failures(run: Run) -> list[str]:
    """How an instrument or the disk failed the recording, though it went on to its end."""
    events = run.events_of(*_LINK_EVENTS, "alarm")
    failures = [f'The instrument "{name}" was still down at the end.' for name in _down_at_the_end(events)]
    gaps = _open_gaps(run, events)
    if lost := sum(gap.data.get("lost") or 0 for gap in gaps):
        failures.append(f"By the wrench's own counter, {counted(lost, 'result')} did not arrive.")
    garbled = dict.fromkeys(gap.source for gap in gaps if gap.kind == "garbled")
    failures += [f'What "{name}" sent could not all be read, so results may be lost.' for name in garbled]
    if any(event.data.get("cause") == "folder" for event in events):
        failures.append(f"The folder was removed or renamed during the recording. This run is in {run.path.parent}.")
    return failures


def _down_at_the_end(events: list[Event]) -> dict[str, float]:
    down: dict[str, float] = {}
    for event in events:
        if event.kind == "disconnected":
            down.setdefault(event.source, event.time_s)
        elif event.kind == "connected":
            down.pop(event.source, None)
    return down


def _open_gaps(run: Run, events: list[Event]) -> list[Event]:
    """The gaps that were not filled, and that neither a wrench's counter nor the operator has accounted for."""
    gaps: list[Event] = []
    for event in events:
        if event.kind == PLACE_CONFIRMED:
            gaps.clear()
        elif event.data.get("may_be_a_result") or (event.kind == "gap" and not event.data.get("filled")):
            gaps.append(event)
    results = run.events_of("result") if gaps else []
    return [gap for gap in gaps if _may_hide_a_reading(gap, [each for each in results if each.source == gap.source])]


def _may_hide_a_reading(gap: Event, results: list[Event]) -> bool:
    since_s = gap.data.get("since_s")
    if gap.data.get("lost"):
        return True
    if not results:
        return since_s is None or gap.time_s - since_s >= _SHORTEST_GAP_S
    # The counter must go on by one from the last result before the gap to the first after it.
    began_s = gap.time_s if since_s is None else since_s
    before = [each.data.get("id") for each in results if each.time_s <= began_s and each.time_s < gap.time_s]
    during = [each.data.get("id") for each in results if began_s < each.time_s < gap.time_s]
    after = [each.data.get("id") for each in results if each.time_s >= gap.time_s]
    counters = [*before[-1:], *during, *after[:1]]
    if not before or not after or None in counters:
        return True
    return counters != list(range(counters[0] or 0, (counters[0] or 0) + len(counters)))
