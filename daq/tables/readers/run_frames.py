"""A DataFrame that was made from a run's readings still counts as those readings, with all that the run knows."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...doubts import Doubt
from ...errors import InputError
from ...phrases import phrase, template
from ..table import Table
from .memory import Held


def run_behind(held: Held) -> Path | None:
    """The run that the data came from, if it says so."""
    attributes = getattr(held.data, "attrs", None)
    if not attributes:
        return None
    from ...store.run import FRAME_FACTS

    path = attributes.get(FRAME_FACTS, {}).get("run")
    if path and not Path(path).is_file():
        raise InputError(
            f"These readings came from {path}, which is needed for their bolt and their corrections, and is gone. "
            "Read them again from where it is now."
        )
    return Path(path) if path else None


def as_rows_of_run(held: Held, own: Table, run: Table, recorded: Any) -> Table:
    """The run's table, cut down to the frame's rows, with the columns that the user has added or changed.

    `own` is the frame as read by itself, `run` has every reading with its corrections, and `recorded` is the run's
    own DataFrame. A retake must be looked up in the whole run, since the frame may have lost the row that tells of it.
    """
    frame = held.data.to_frame() if held.data.ndim == 1 else held.data
    rows = _rows_in_run(frame, recorded)
    if rows is None:
        origin = replace(own.origins[0], simulated=run.simulated, bolt=run.origins[0].bolt)
        table = replace(own, origins=(origin,)).doubted(*(replace(doubt, columns=()) for doubt in run.doubts))
        if not run.named("left_out"):
            return table
        wording = template("{run} has readings that do not count, and the {held} no longer shows which they are.")
        sentence = phrase(wording, run=run.name, held=held.name)
        return table.doubted(
            Doubt("corrections_not_applied", sentence, phrase('Keep its column "reading", or give the run.'))
        )
    unchanged = {name for name in frame if name in recorded and _same(frame[name], recorded[name].iloc[rows])}
    table = run.take(rows)
    # Labels stay even if the frame has dropped them, since they say which readings are alike.
    kept = [each for each in table.columns if each.name in unchanged or not (each.name in frame or each.quantity)]
    changed = [each for each in own.columns if each.heading in frame and each.heading not in unchanged]
    origin = replace(table.origins[0], digest=own.origins[0].digest if changed else None)
    return replace(table, columns=(*kept, *changed), origins=(origin,))


def _rows_in_run(frame: Any, recorded: Any) -> NDArray[np.intp] | None:
    """By the readings' numbers; or by the index, if the values bear it out."""
    if "reading" in frame:
        rows: NDArray[np.intp] = recorded.set_index("reading").index.get_indexer(frame["reading"])
        return rows if (rows >= 0).all() else None
    rows = recorded.index.get_indexer(frame.index) if frame.index.nlevels == 1 else np.array([-1])
    shared = [name for name in frame if name in recorded]
    is_borne_out = (rows >= 0).all() and all(_same(frame[name], recorded[name].iloc[rows]) for name in shared)
    return rows if shared and is_borne_out else None


def _same(one: Any, other: Any) -> bool:
    return bool(one.reset_index(drop=True).equals(other.reset_index(drop=True)))
