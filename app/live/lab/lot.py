"""A lot under test: its specimens over any number of runs, its verdict so far, and its documents."""

import time
import zlib
from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import Path

import tomli_w

from ....analysis.acceptance.standards import STANDARDS
from ....analysis.errors import AnalysisError
from ....daq.doubts import Doubt
from ....daq.errors import InputError
from ....daq.files import write_text
from ....daq.recording.detector import Listener
from ....daq.rig.rig import Rig, load_rig
from ....daq.settings import parse_toml, read_toml
from ....daq.store.corrections import EXCLUSION
from ....daq.store.model import Event
from ....daq.store.run import Run
from ....daq.tables.corrections import corrections_in
from ...bench.evaluation import Evaluation, evaluate_lot, judged
from ...bench.labels import label_of
from ...bench.limits import AGREED_LIMITS, load_limits
from ...bench.lots import TestedLot
from ...bench.report import figure_facts
from ...bench.request import Request
from ...recording.summary import Recording
from ...recording.watching import Tests
from ...surveying.correct import correct
from ...view import Banner
from ...view.display import Display
from ...view.wording import fill, joined
from ..workspace import RIG_FILE, unused
from .folder import Lab, rig_of
from .lot_charts import LotCharts, Trace, traces_in_hand
from .lot_prompt import prompt
from .lot_table import LotReading, LotTable
from .screen import LabJob, Screen

_THREADS = "threads.toml"
_SLIP_HURRY = 4.0  # A slip test takes twelve minutes, and its creep test three hours.


class LotJob(LabJob):
    """Each start is a new run in the lot's folder. A run ends by itself once the planned specimens count."""

    _known: list[LotReading] | None
    """The readings that the table was last made from."""

    def __init__(self, lab: Lab, folder: Path) -> None:
        super().__init__(lab, folder)
        self.rig = load_rig(folder / RIG_FILE)
        self.title = self.rig.labels.get("lot", folder.name)
        self._sealed: list[LotReading] = []
        self._next: int | None = None
        self.planned = 0
        self._prepare(())
        self.procedure, self.bolt = self._tests.procedure, self._tests.bolt
        if not (self.procedure.standard and self.procedure.sample and self.bolt):
            raise InputError(f"{self.rig.path} lacks its bolt, standard or sample. Add it, or start a new lot.")
        self.planned = self.procedure.sample
        self.standard = STANDARDS[self.procedure.standard[0]]
        agreed = folder / AGREED_LIMITS
        self._limits = load_limits(self.standard.limits_table, agreed if agreed.exists() else None)
        applied = self.standard.for_class(self.procedure.for_class)
        self._table = LotTable(applied, self._limits, self.procedure, self.bolt)
        self._charts = LotCharts(self._table, has_angle="angle" in self._tests.quantities.values())
        self._traces: dict[Hashable, Trace] = {}
        self._present: list[Trace] = []
        self._redraw_s = 0.0
        self._present_keys: set[Hashable] = set()
        self._read_folder()

    def start(self, listeners: Sequence[Listener]) -> None:
        if self._done(self._sealed) >= self.planned:
            raise InputError("All specimens of this lot are tested. To test another, leave one out first.")
        self._prepare(listeners)
        self._tests.tests = self._places_used()
        self.recorder.open()
        self.begun, self._next, self._known = True, None, None

    def step(self) -> None:
        super().step()
        at_rest = not (self._tests.busy or self._tests.pending)
        self.is_over = at_rest and self._done(self._entries()) >= self.planned

    def seal(self) -> Recording:
        recording = super().seal()
        self._read_folder()
        return recording

    def review(self) -> None:
        if self.begun:
            super().review()
            self._read_folder()

    def reading(self, row: object) -> None:
        latest = {(self._run_id, number): each.trace for number, each in self._tests.latest_specimens.items()}
        self._traces |= latest.items()
        self._present, self._present_keys = list(latest.values()), set(latest)

    def event(self, event: Event) -> None:
        if event.kind == EXCLUSION:
            self._excluded[event.data["run_id"], event.data["reading"]] = event.message
        elif event.kind == "retightened" and (traces := traces_in_hand(self._tests)):
            self._traces[self._run_id, event.data["reading"]] = traces[-1]

    def exclude(self, key: Hashable, reason: str, *, retake: bool = False) -> None:
        """Leave out a test, with every end of a slip specimen. After a `retake` the next test has its name."""
        if not (reason := reason.strip()):
            raise InputError("Give the reason. It goes onto the certificate.")
        entries = self._entries()
        chosen = next((each for each in entries if each.key == key and not each.excluded), None)
        if chosen is None:
            raise InputError("That test has been left out already.")
        if retake and chosen.test != entries[-1].test:
            raise InputError("Only the latest test can be retaken. Leave this one out, and test another specimen.")
        if retake and self.begun and self._tests.busy:
            raise InputError(fill("A test is under way. Wait for its reading."))
        numbers = [each.reading for each in entries if each.test == chosen.test and not each.excluded]
        if self.begun:
            for reading in numbers:
                self.recorder.exclude(reading, reason, chosen.run_id)
            if retake:
                self._tests.tests -= 1
            return
        correct(self._paths[chosen.run_id], numbers, reason=reason, exclude=True)
        if retake:
            self._next = self._places_used() - 1
        self._read_folder()

    def add_specimen(self) -> None:
        """Plan one more. A lot that has failed gets none, unless its standard has a retest."""
        if not self.wants_more:
            raise InputError("This lot has been decided, so no specimen can be added.")
        self.planned = max(self.planned, self._done(self._sealed) + 1)

    def zero(self, channel: str) -> None:
        """Take the zero of a channel that the operator says is unloaded."""
        self._tests.zero(channel)

    def note_threads(self, threads: str) -> None:
        """Keep what was seen of the threads after a test by turning. It holds for the tests that count now."""
        write_text(self.folder / _THREADS, tomli_w.dumps({"threads": threads, "tests": self._counted_names()}))
        self._read_folder()

    def certificate(self, display: Display) -> Path:
        """Write the lot's certificate."""
        from ...reporting import report

        self._need_specimens()
        page = unused(self.folder, "certificate", ".html")
        return report(
            [self.folder],
            page,
            threads=self._threads(),
            logo=self.lab.logo,
            units=display.units,
            language=display.language,
        ).file

    @property
    def has_instruction(self) -> bool:
        """Whether the methods of EN 1090-2 apply to such a lot."""
        return self.standard.has_instruction

    def instruction(self, display: Display) -> Path:
        """Write the crew's tightening instruction."""
        from ...bench.instruction import instruct
        from ...view.page import Letterhead, write_page

        self._need_specimens()
        result, page = instruct([self.folder]), unused(self.folder, "instruction", ".html")
        letterhead = Letterhead.of(self.rig.labels.get("laboratory"), None, self.lab.logo)
        write_page(
            page, fill("Tightening instruction"), [result], letterhead, units=display.units, language=display.language
        )
        return page

    def state(self) -> Screen:
        entries, busy = self._entries(), self.begun and self._tests.busy
        if entries != self._known:  # A later finding amends a row.
            self._known, self._rows = entries, self._table.rows(entries)
            if self.begun:
                self._show(self._so_far(entries))
        if busy and time.monotonic() >= self._redraw_s:
            self._follow_the_test()
        counted = [each.key for each in entries if not each.excluded]
        counted_rows = [each.row for each in entries if not each.excluded]
        earlier = [self._traces[key] for key in counted if key in self._traces and key not in self._present_keys]
        is_left_out = bool(self._present_keys) and self._present_keys.isdisjoint(counted)
        labels, done = self.rig.labels, self._done(entries)
        assert self.bolt
        about = [self.bolt.name, label_of(self._table.standard.title), self.procedure.for_class, labels.get("customer")]
        return Screen(
            moment=(len(entries), len(counted)),
            busy=busy,
            heading=fill("Lot {lot}", lot=self.title),
            subtitle=joined(filter(None, about), " · "),
            done=done,
            planned=max(self.planned, done),
            prompt=prompt(self._tests, self._limits, counted_rows, left=self.planned - done, begun=self.begun),
            charts=self._charts.charts([] if is_left_out else self._present, earlier),
            headings=self._table.headings,
            rows=self._rows,
            banner=self._banner,
            provisional=self.begun,
            facts=self._facts,
            notes=self._notes,
        )

    def _follow_the_test(self) -> None:
        """A test of hours takes long to cut out, so drawing is held to a tenth of the recorder's time."""
        began_s = time.monotonic()
        if traces := traces_in_hand(self._tests):
            self._present = traces
            if not self._tests.pending:
                self._present_keys = set()
        self._redraw_s = began_s + 10 * (time.monotonic() - began_s)

    def _prepare(self, listeners: Sequence[Listener]) -> None:
        is_slip = (self.rig.test or {}).get("kind") == "slip"
        self.prepare(self._next_rig(is_slip), listeners, hurry=_SLIP_HURRY if is_slip else 1.0)
        tests = next((each for each in self.recorder.detectors if isinstance(each, Tests)), None)
        if tests is None:
            raise InputError(f"{self.rig.path} has no [test] table. Add one, or start a new lot.")
        self._tests = tests
        self._excluded: dict[Hashable, str] = {}

    def _next_rig(self, is_slip: bool) -> Rig:
        """Simulators get other bolts for each lot and each run, and go on for as long as they are needed."""
        if not self.rig.in_memory:
            return self.rig
        tables = parse_toml(self.rig.text, self.rig.path)
        simulation = tables.setdefault("simulation", {})
        simulation["seed"] = simulation.get("seed", 1) + zlib.crc32(self.folder.name.encode()) + len(self._sealed)
        simulation.pop("count", None)
        if is_slip:
            left = max(self.planned - len({each.test for each in self._sealed if not each.excluded}), 0)
            has_crept = any(each.row.get("creep_mm") is not None for each in self._sealed if not each.excluded)
            simulation |= {"count": left + 10, "creep_specimen": 0 if has_crept else left}
        return rig_of(tables, self.rig.path)

    @property
    def _run_id(self) -> str:
        return self.recorder.writer.info.run_id

    def _entries(self) -> list[LotReading]:
        if not self.begun:
            return self._sealed
        entries = [*self._sealed, *(LotReading(self._run_id, row) for row in self.recorder.readings)]
        return [
            replace(each, excluded=self._excluded[each.key]) if each.key in self._excluded else each for each in entries
        ]

    def _done(self, entries: Sequence[LotReading]) -> int:
        return len({each.test for each in entries if not each.excluded}) // self.procedure.tightenings

    def _places_used(self) -> int:
        """How many tests the names have got to. A bolt's tightenings do not go on in another run."""
        last = max((each.number for each in self._sealed), default=0)
        used = last * self.procedure.tightenings if self._next is None else self._next
        return used - used % self.procedure.tightenings

    def _so_far(self, entries: Sequence[LotReading]) -> Evaluation | str:
        """The rules of the certificate on the readings in hand, or why they cannot be applied."""
        specimens = [self._table.specimen(each) for each in entries if not each.excluded]
        if not specimens:
            return ""
        troubles = self.recorder.station.calibration_warnings()
        doubts = [Doubt("calibration", sentence, fill("Calibrate it again.")) for _, sentence in troubles]
        lot = TestedLot(self.bolt, self.procedure, specimens, (), (), doubts)
        try:
            return judged(lot, Request(self.standard, self._limits), (), simulated=self.simulated)
        except (InputError, AnalysisError) as error:
            return str(error)

    def _read_folder(self) -> None:
        """Take the sealed runs as `evaluate` does, so that the page's last word is the certificate's."""
        runs = sorted(map(Run, self.folder.glob("*.h5")), key=lambda run: run.info.started_utc)
        self._paths = {run.info.run_id: run.path for run in runs}
        reasons = {(each.run_id, each.reading): each.reason for each in corrections_in(runs) if each.kind == EXCLUSION}
        self._sealed = [
            replace(entry, excluded=reasons.get(entry.key, "")) for run in runs for entry in LotReading.all_of(run)
        ]
        self._known = None
        if all(each.excluded for each in self._sealed):
            self._show("")
            return
        try:
            result = evaluate_lot([self.folder], Request(threads=self._threads()))
        except (InputError, AnalysisError) as error:
            self._show(str(error))
            return
        ids = {path.name: run_id for run_id, path in self._paths.items()}
        for each in result.lot.specimens:
            self._traces[ids.get(each.source), each.values.get("reading")] = each.trace
        self._show(result)

    def _show(self, result: Evaluation | str) -> None:
        self._banner: Banner | None = None
        self._facts: list[tuple[str, str]] = []
        self.wants_more = False
        self._notes = [result] if isinstance(result, str) and result else []
        if isinstance(result, Evaluation) and result.judgement:
            self._banner, self._notes = result.banner(), list(result.warnings)
            remarks = {rule.code for rule in result.judgement.rules}
            self.wants_more = result.verdict == "undecided" or "retest_needed" in remarks
            self._facts = figure_facts(result.judgement)

    def _counted_names(self) -> list[str]:
        return [f"{each.run_id}/{each.reading}" for each in self._sealed if not each.excluded]

    def _threads(self) -> str | None:
        """Damage stays on record. That all were intact says nothing of a bolt that was tested since."""
        seen = read_toml(self.folder / _THREADS) if (self.folder / _THREADS).exists() else {}
        holds = seen.get("threads") == "damaged" or set(self._counted_names()) <= set(seen.get("tests", ()))
        return seen.get("threads") if holds else None

    def _need_specimens(self) -> None:
        if self.begun:
            raise InputError(fill("The run is still open. Press Stop first."))
        if all(each.excluded for each in self._sealed):
            raise InputError("No specimen counts yet. Press Start, and test some.")
