"""Walks 500 simulated surveys with a clumsy operator, and compares every saved reading with the true bolt.

The operator reads the screen only after a restart, and corrects nothing. Six rigs take turns. On each bolt there may be
a double click, a re-hit or a bounced key; the process may be paused, killed or restarted, and its journal copied.

With a wrench alone, a slow re-hit can look just like the next bolt. Those are left out of the 500 and counted apart,
as are the marks that a careful operator gets for nothing.
"""

import random
import shutil
import tempfile
from bisect import bisect_right
from collections import Counter
from collections.abc import Container, Iterator
from pathlib import Path

import numpy as np

from boltrig.daq.sources import read_every_row
from boltrig.daq.store.recovery import recover_journals
from boltrig.daq.tables.meaning.timeline import moments_utc

from ._crew import DIAMETER_MM, RIGS, START, Crew, K
from .harness import Figure

SURVEYS, APART = 500, 100
WRENCH_ALONE = ("wrench", "wrench that types")
PLAN = "joint,bolts\nJ1,4\nJ2,4\n"
CHANCES = {"double": 0.15, "rehit": 0.15, "pause": 0.07, "kill": 0.05, "restart": 0.03, "copy": 0.1}


class ClumsySurvey:
    """One survey, with the truth about it."""

    def __init__(self, seed: int, rig: str, folder: Path, *, slow_rehits: bool, mishaps: Container[str]):
        self.random, self.rig, self.slow_rehits, self.mishaps = random.Random(seed), rig, slow_rehits, mishaps
        self.pace_s = self.random.uniform(6, 30)  # From bolt to bolt, with a wrench alone.
        (folder / "plan.csv").write_text(PLAN, encoding="utf-8")
        self.crew = Crew(rig, folder / "plan.csv", folder / "runs", seed)
        self.counts: Counter[str] = Counter()
        self.visits: list[tuple[float, tuple[str, str]]] = []  # From when on the crew was at which bolt.
        self.clicked: dict[int, tuple[str, str]] = {}
        self.owed: list[int] = []  # The visits that boltrig watched from start to end.

    def walk(self) -> None:
        crew, to_do = self.crew, self._to_do()
        while to_do:
            bolt = to_do.pop(0)
            self.visits.append((crew.time_s, bolt))
            paused = "types" not in self.rig and self.rig != "check by gauge" and self._happens("pause")
            killed = not paused and self._happens("kill")
            if paused:
                crew.pause()
            self._work_on(bolt)
            if self._happens("copy"):
                journal = crew.walk.recorder.writer.journal
                shutil.copy(journal, journal.with_stem(f"{journal.stem} ({len(self.visits)})"))
            crew.wait(self.random.uniform(0.1, 8) if killed else self._rest_s())
            if paused:
                crew.resume(keeps_backlog=self.random.random() < 0.6, knows_ages=self.random.random() < 0.5)
            elif not killed:
                self.owed.append(len(self.visits) - 1)
            if killed or self._happens("restart"):
                crew.kill() if killed else crew.stop()
                crew.time_s += 30
                crew.force_kN = 0.0
                crew.start()
                to_do = self._to_do()
        crew.wait(3)
        crew.stop()
        recover_journals(crew.folder)

    def _rest_s(self) -> float:
        """A gauge must settle. A wrench alone goes at the crew's own pace, which scatters by 30 %."""
        if self.rig not in WRENCH_ALONE:
            return 9
        return max(4.5, self.pace_s * self.random.lognormvariate(0, 0.3))

    def _happens(self, mishap: str) -> bool:
        happens = mishap in self.mishaps and self.random.random() < CHANCES[mishap]
        self.counts[mishap] += happens
        return happens

    def _to_do(self) -> list[tuple[str, str]]:
        """What the screen asks for, in its order."""
        board, places = self.crew.walk.board, []
        while place := board.next(places):
            places.append(place)
        return [(board[place].joint, str(place.bolt)) for place in places]

    def _work_on(self, bolt: tuple[str, str]) -> None:
        crew, force_kN = self.crew, self.random.choice([90, *[220] * 7]) + self.random.uniform(-10, 10)
        is_check = self.crew.setup.work == "check"
        if self.rig in WRENCH_ALONE:
            crew.wait(0.1, force_kN)
        else:
            crew.move_lead(force_kN if is_check else 0.0)
            crew.wait(3)
        if not is_check:
            crew.wait(3, force_kN)
        self._report(bolt)
        if self.rig != "gauge" and self._happens("double"):
            crew.wait(self.random.uniform(0.1, 0.5 if self.rig == "wrench that types" else 1.5))
            self._report(bolt)
        if (self.slow_rehits or self.rig != "wrench that types") and self._happens("rehit"):
            is_blind = self.rig == "wrench" and not self.slow_rehits
            crew.wait(self.random.uniform(0.5, 1.5) if is_blind else self.random.uniform(1, 12))
            # On a tight bolt a second pull may move nothing. A check by gauge alone has no wrench: Enter comes again.
            crew.wait(1, force_kN + self.random.choice([0, 3, 25]) * (self.rig != "check by gauge"))
            self._report(bolt)

    def _report(self, bolt: tuple[str, str]) -> None:
        crew = self.crew
        torque_Nm = round(K * DIAMETER_MM * crew.force_kN, 1)
        if self.rig == "wrench that types":
            crew.type(f"{torque_Nm} N·m")
        elif self.rig == "check by gauge":
            crew.type()
        elif crew.setup.rig.has_wrench:
            crew.click(torque_Nm)
            self.clicked[crew.clicks] = bolt

    def judged(self) -> Counter[str]:
        """Each saved reading is traced to its bolt by the wrench's counter, or else by its time."""
        table = read_every_row(self.crew.folder)
        times_s = (moments_utc(table) - np.datetime64(START.replace(tzinfo=None))) / np.timedelta64(1, "s")
        counts, ids, seen_visits = Counter(self.counts), [], set()
        for row, time_s in zip(table.frame().to_dict("records"), times_s, strict=True):
            visit = bisect_right(self.visits, time_s, key=lambda each: each[0]) - 1
            true_bolt = self.clicked.get(row.get("wrench_id"), self.visits[visit][1])
            ids.append(row.get("wrench_id"))
            seen_visits.add(visit)
            is_marked = row.get("mark") in ("repeat", "after_gap", "after_rehit") or not row["joint"]
            is_wrong = (row["joint"], row["bolt"]) != true_bolt
            # A kill can come before the gauge has said which bolt a result is of. The reading says so.
            is_open = row["status"] == "incomplete"
            counts.update(readings=1, marked=is_marked, wrong=is_wrong, open_and_wrong=is_wrong and is_open)
            counts["wrong_unmarked"] += is_wrong and not (is_marked or is_open)
        counts["lost"] = sum(ids.count(each) != 1 for each in self.crew.delivered) + len(set(self.owed) - seen_visits)
        counts["misplacing"] = counts["wrong"] > counts["open_and_wrong"]
        counts["undoubted"] = counts["misplacing"] and not table.doubts
        counts["doubted"] = bool(table.doubts)
        return counts


def campaign(
    seeds: range, rigs: tuple[str, ...] = tuple(RIGS), *, slow_rehits: bool = False, mishaps: Container[str] = CHANCES
) -> Counter[str]:
    """The sums over one survey for each seed."""
    total: Counter[str] = Counter()
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            survey = ClumsySurvey(seed, rigs[seed % len(rigs)], Path(folder), slow_rehits=slow_rehits, mishaps=mishaps)
            survey.walk()
            total.update(survey.judged())
    return total


def run() -> Iterator[Figure]:
    """The campaign, the slow re-hits, and a careful operator."""
    found = campaign(range(SURVEYS))
    yield Figure(f"Readings saved in {SURVEYS} surveys", found["readings"])
    yield Figure("Mishaps", sum(found[name] for name in CHANCES))
    yield Figure("Readings lost, or saved twice", found["lost"], at_most=0)
    yield Figure("Readings on a wrong bolt, unmarked", found["wrong_unmarked"], at_most=0)
    yield Figure("Readings marked", found["marked"])
    yield Figure("Readings on a wrong bolt, marked or incomplete", found["wrong"] - found["wrong_unmarked"])
    yield Figure("Surveys with a misplaced reading and no doubt", found["undoubted"], at_most=0)
    for sitting, mishaps in (("in one sitting", ("double", "rehit")), ("with all mishaps", CHANCES)):
        slow = campaign(range(APART), WRENCH_ALONE, slow_rehits=True, mishaps=mishaps)
        yield Figure(f"Wrench alone, slow re-hits, {APART} surveys {sitting}: on a wrong bolt", slow["wrong"])
        yield Figure(f"Of those readings {sitting}, unmarked", slow["wrong_unmarked"])
        yield Figure(f"Surveys {sitting} with a misplaced reading", slow["misplacing"])
        yield Figure(f"Of those surveys {sitting}, with no doubt against a pass", slow["undoubted"])
    careful = campaign(range(APART), mishaps=())
    yield Figure(f"A careful operator, six rigs: surveys of {APART} with a doubt", careful["doubted"])
    careful = campaign(range(APART), ("wrench",), mishaps=())
    yield Figure(f"A careful operator, wrench alone: surveys of {APART} with a doubt", careful["doubted"])
