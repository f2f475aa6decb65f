"""One self-contained page from runs, tables, saved fits and studies."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..daq.errors import InputError
from ..daq.files import guarding
from ..daq.source_files import source_paths
from ..daq.sources import Sources
from ..daq.tables.options import ReadOptions
from .bench.certificate import Certificate, certificate
from .fitting.fitting import fit
from .fitting.saved import is_saved_fit, load_fit
from .result import BaseResult
from .studies import assess
from .studies.site.result import SiteResult
from .view import Banner, Facts, Section, Verdict, worst_verdict
from .view.json_lines import result_object
from .view.page import check_page_name, write_page


@dataclass(frozen=True, eq=False, repr=False)
class Report(BaseResult):
    """A written page. `parts` are the certificate, the fits and the studies' results, in the page's order."""

    file: Path
    parts: Sequence[BaseResult]

    @property
    def warnings(self) -> list[str]:
        """Every part's warnings, each once."""
        return list(dict.fromkeys(warning for part in self.parts for warning in part.warnings))

    @property
    def simulated(self) -> bool:
        """Whether any part rests on simulated data."""
        return any(part.simulated for part in self.parts)

    @property
    def verdict(self) -> Verdict | None:
        """The worst verdict on the page."""
        return worst_verdict(part.verdict for part in self.parts)

    def to_json(self) -> dict[str, Any]:
        """The file, the verdict, and each part as its own command prints it."""
        return {"file": self.file, "verdict": self.verdict, "parts": [result_object(part) for part in self.parts]}

    def headlines(self) -> list[Banner]:
        """Every part's verdict."""
        return [banner for part in self.parts for banner in part.headlines()]

    def sections(self) -> list[Section]:
        """The verdicts, and where the page is."""
        return [Section("Report", [*self.headlines(), Facts([("Written to", str(self.file))])])]


@guarding()
def report(
    sources: Sources,
    output: Path | str,
    *,
    studies: Sequence[Path | str] = (),
    standards: Sequence[str] = (),
    for_class: str | None = None,
    limits: Path | str | None = None,
    bolt: str | None = None,
    grade: str | None = None,
    title: str | None = None,
    reader: ReadOptions | None = None,
) -> Report:
    """Writes one HTML page that needs no other file.

    `sources` are runs, folders of runs, tables and saved fits; the list may be empty if there are `studies`. Bench
    tests among them get a certificate, judged by `standards` or else by those that their rigs name. `for_class`,
    `limits`, `bolt` and `grade` are as in `evaluate`.
    """
    output = Path(output)
    check_page_name(output)
    paths = source_paths(sources)
    saved = [path for path in paths if is_saved_fit(path)]
    measured = [path for path in paths if path not in saved]
    if not (paths or studies):
        raise InputError("There is nothing to report. Name runs, tables or saved fits, or give a --study.")
    if standards and not measured:
        raise InputError("A standard judges test results, and none were given. Name the runs or tables.")
    assessed = [assess(study) for study in studies]
    parts: list[BaseResult] = [*assessed, *map(load_fit, saved)]
    heading = "Site report" if any(isinstance(each, SiteResult) for each in assessed) else "Report"
    if measured:
        tested = certificate(
            measured,
            standards=standards,
            limits=None if limits is None else Path(limits),
            bolt=bolt,
            grade=grade,
            for_class=for_class,
            reader=reader,
        )
        if tested.verdict:
            heading, parts = "Test certificate", [tested, *parts]
        else:
            parts += [*([] if assessed else _survey_fits(tested)), tested]
    write_page(output, title or heading, parts)
    return Report(output, parts)


def _survey_fits(tested: Certificate) -> list[BaseResult]:
    """A survey is no lot, so without a study nothing else would show its forces."""
    surveys = [run for run in tested.runs if run.info.kind == "survey" and "axial_force_kN" in run.readings]
    if sum(run.readings["axial_force_kN"].nunique() for run in surveys) < 2:
        return []
    return [fit([run.path for run in surveys], quantity="axial_force")]
