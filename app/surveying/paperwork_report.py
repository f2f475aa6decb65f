"""What every report of a site has: what was surveyed, by whom and when; the photos; and lines to sign on."""

import datetime
from collections.abc import Iterable, Sequence

import numpy as np

from ...daq.store.run import Run
from ...daq.tables.meaning.timeline import stamps_of
from ...daq.tables.table import Table
from ..bench.certificate_report import signatures
from ..view import Block, Grid, Picture, Section
from ..view.wording import fill, joined
from .headings import column_headed
from .photos import photos_in

_CREW_LABELS = ("crew", "operator", "inspector")
_CREW_HEADINGS = ["crew", "operator", "inspector", "prüfer", "測定者", "担当者"]
NOT_STATED = fill("not stated")
_HEADINGS = {"structure": fill("Structure"), "bolts": fill("Bolts"), "crew": fill("Crew")}


def identification(
    table: Table, runs: Sequence[Run], structure: str | None, bolts: Iterable[str], day: datetime.date | None = None
) -> dict[str, str]:
    """The structure, the bolts, the crew and the days, then the runs' other labels. `day` is a sheet's."""
    labels: dict[str, list[str]] = {"structure": [structure or ""], "bolts": list(bolts), "crew": []}
    for run in runs:
        for key, text in run.info.labels.items():
            labels.setdefault("crew" if key in _CREW_LABELS else key, []).append(text)
    for heading in _CREW_HEADINGS:
        if column := column_headed(table, heading):
            labels["crew"] += column.labels()
    days = [day] if day else _local_days(table, runs)
    known: dict[str, str] = {}
    for key, texts in labels.items():
        heading = _HEADINGS.get(key) or key.replace("_", " ").capitalize()
        known[heading] = joined(dict.fromkeys(texts), ", ") or NOT_STATED
    surveyed = str(days[0]) if days else NOT_STATED
    if len(days) > 1:
        surveyed = fill("{first} to {last}", first=days[0], last=days[-1])
    return known | {fill("Surveyed"): surveyed}


def _local_days(table: Table, runs: Sequence[Run]) -> list[datetime.date]:
    """By the clock of the site, where a run kept its offset; otherwise by this computer's."""
    stamps, elapsed = stamps_of(table), table.named("time_s")
    days = set() if stamps is None else set(stamps[~np.isnat(stamps)].astype("M8[D]").tolist())
    indices = {origin.run_id: index for index, origin in enumerate(table.origins)}
    for run in runs:
        offset_s = run.info.details.get("survey", {}).get("utc_offset_s")
        zone = None if offset_s is None else datetime.timezone(datetime.timedelta(seconds=offset_s))
        start = datetime.datetime.fromisoformat(run.info.started_utc).astimezone(zone)
        if elapsed:
            times_s = np.nan_to_num(elapsed.values[table.origin_index == indices[run.info.run_id]])
            days |= {(start + datetime.timedelta(seconds=time_s)).date() for time_s in times_s.tolist()}
    return sorted(days)


def notes(runs: Sequence[Run]) -> list[Block]:
    """What the crews wrote."""
    events = [event for run in runs for event in run.events_of("note")]
    rows = [[each.data.get("joint"), each.data.get("bolt"), each.message] for each in events]
    return [Grid([fill("Joint"), fill("Bolt"), fill("Note")], rows, terminal_rows=12)] if rows else []


def photos_section(runs: Sequence[Run]) -> Section:
    """Every photo, under its joint and its bolt."""
    blocks: list[Block] = []
    for photo in (each for run in runs for each in photos_in(run.info.details)):
        subject = fill("{joint} bolt {bolt}", joint=photo.joint, bolt=photo.bolt) if photo.bolt else photo.joint
        blocks.append(Picture(joined([subject, photo.caption], ": "), photo.address))
    return Section(fill("Photos"), blocks, detail=True)


def signatures_section() -> Section:
    """Lines to sign on."""
    statement = fill("The results apply to the bolts as they were on the days of the survey.")
    return Section(fill("Signatures"), signatures(statement), detail=True)
