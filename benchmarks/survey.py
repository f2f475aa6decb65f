"""How soon a survey of 2000 joints goes on: from a fresh process to the name of its next bolt."""

import os
import tempfile
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path

from .harness import Figure, in_new_process
from .site import BOLTS, write_site

JOINTS, MEASURED, TRIES = 2000, 10, 3


def resumed_s(folder: Path) -> float:
    """The seconds until the walk knows its next bolt, imports included. It must have found every reading."""
    return in_new_process(
        "import boltrig.app.cli, boltrig.app.surveying.terminal\n"
        "from boltrig.app.surveying.setup import prepare\n"
        "from boltrig.app.surveying.walk import Walk\n"
        "from boltrig.app.surveying.wording import next_text\n"
        f"walk = Walk(prepare({str(folder / 'rig.toml')!r}, {str(folder / 'plan.csv')!r}), {str(folder / 'runs')!r})\n"
        f"assert '[{JOINTS * MEASURED} of {JOINTS * BOLTS} done]' in next_text(walk)"
    )[0]


def run() -> Iterable[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "site")
        write_site(folder, JOINTS, MEASURED)
        rig = files("boltrig.configs") / "survey" / "rig.toml"  # It has a gauge, so each bolt's zero is taken over too.
        (folder / "rig.toml").write_bytes(rig.read_bytes())
        before = os.times()
        best_s = min(resumed_s(folder) for _ in range(TRIES))
        after = os.times()
        yield Figure("2000 joints of 50 bolts, 20,000 readings in 200 runs: time to resume", best_s, "s", at_most=3)
        processor_s = after.children_user + after.children_system - before.children_user - before.children_system
        yield Figure("the same, in processor time, which other work disturbs less", processor_s / TRIES, "s")
