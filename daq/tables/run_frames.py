"""Takes `Run.readings` back as a source, after a user has filtered it or added to it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..store.run import FRAME_FACTS, Run
from .corrections import with_corrections
from .runs import readings_table
from .table import Table


def table_of_run_frame(data: Any) -> Table | None:
    """The frame's own rows, read as its run's are; None unless it is a DataFrame or a Series of a run's readings.

    The doubts are those of the whole run, since dropping a marked row does not put the rows after it right.
    """
    facts = getattr(data, "attrs", {}).get(FRAME_FACTS)
    if facts is None:
        return None
    if not Path(facts["run"]).is_file():
        raise InputError(
            f"These readings came from {facts['run']}, which is needed for their bolt and their corrections, and is "
            "gone. Read them again from where it is now."
        )
    run = Run(facts["run"])
    frame = data.to_frame() if data.ndim == 1 else data
    whole = with_corrections(readings_table(run), [run])
    table = with_corrections(readings_table(run, frame), [run])
    own_doubts = {doubt.warning for doubt in table.doubts}
    remarks = tuple(warning for warning in table.warnings if warning not in own_doubts)
    return replace(table, warnings=remarks, doubts=()).doubted(*whole.doubts)
