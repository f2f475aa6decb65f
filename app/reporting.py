"""One self-contained page from runs, tables, saved fits, calibrations and studies."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..analysis.acceptance.inspection_codes import code_named
from ..analysis.verdicts import Decision
from ..daq.errors import InputError
from ..daq.files import guarding
from ..daq.source_files import source_paths
from ..daq.sources import Sources, find_sources
from ..daq.store.corrections import CORRECTION_RUN
from ..daq.store.run import Run
from ..daq.tables.options import ReadOptions
from ..daq.tables.readers.memory import is_held
from .bench.certificate import Certificate, certificate
from .bench.certificate_report import SIGNERS
from .bench.request import assembly_keys, threads_word
from .bench.wording import unused_waivers
from .calibration.certificate import CalibrationCertificate, calibration_certificate, is_calibration
from .fitting.fitting import fit
from .fitting.saved import is_saved_fit, load_fit
from .result import BaseResult
from .studies import assess
from .studies.site.study import SiteResult
from .surveying.inspecting import InspectionResult, inspect_bolts, walked_code
from .view import Banner, Facts, Section, Verdict, worst_verdict
from .view.display import current
from .view.json_lines import result_object
from .view.page import Letterhead, check_page_name, write_page
from .view.wording import fill


@dataclass(frozen=True, eq=False, repr=False)
class Report(BaseResult):
    """A written page. `parts` are the certificate, the fits and the studies' results, in the page's order."""

    file: Path
    parts: Sequence[BaseResult]
    number: str = ""
    """That of a certificate."""
    own_warnings: Sequence[str] = ()

    @property
    def warnings(self) -> list[str]:
        """Every part's warnings, each once."""
        return list(dict.fromkeys([*(each for part in self.parts for each in part.warnings), *self.own_warnings]))

    @property
    def simulated(self) -> bool:
        """Whether any part rests on simulated data."""
        return any(part.simulated for part in self.parts)

    @property
    def verdict(self) -> Verdict | None:
        """The worst verdict on the page."""
        return worst_verdict(part.verdict for part in self.parts)

    @property
    def decision(self) -> Decision | None:
        """The reasons and assumptions of every verdict on the page."""
        decisions = [part.decision for part in self.parts if part.decision]
        judged = [part for part in self.parts if part.verdict is not None]
        if not decisions or len(decisions) < len(judged):
            return None
        return Decision.of_all(decisions)

    def to_json(self) -> dict[str, Any]:
        """The file, the verdict, and each part as its own command prints it."""
        return {
            "file": self.file,
            "number": self.number or None,
            "verdict": self.verdict,
            "parts": [result_object(part) for part in self.parts],
        }

    def headlines(self) -> list[Banner]:
        """Every part's verdict."""
        return [banner for part in self.parts for banner in part.headlines()]

    def sections(self) -> list[Section]:
        """The verdicts, and where the page is."""
        return [Section(fill("Report"), [*self.headlines(), Facts([(fill("Written to"), str(self.file))])])]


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
    bearing_diameter: str | None = None,
    title: str | None = None,
    system: str | None = None,
    clamp_length: str | None = None,
    bolt_length: str | None = None,
    threads: str | None = None,
    waive: Mapping[str, str] | None = None,
    laboratory: str | None = None,
    logo: Path | str | None = None,
    number: str | None = None,
    signers: Mapping[str, str] | None = None,
    units: str | None = None,
    language: str | None = None,
    reader: ReadOptions | None = None,
) -> Report:
    """Writes one HTML page that needs no other file.

    Args:
        sources: Runs, folders of runs, tables, DataFrames, saved fits and calibrations. Bench tests and calibrations
            get a certificate. The list may be empty if there are `studies`.
        output: The page, ending in .html.
        studies: Study files to run.
        standards: What to judge the lots by; by default what their rigs name.
        for_class: As in `evaluate`.
        limits: As in `evaluate`.
        bolt: As in `evaluate`.
        grade: As in `evaluate`.
        bearing_diameter: As in `evaluate`.
        title: The page's heading.
        system: As in `evaluate`.
        clamp_length: As in `evaluate`.
        bolt_length: As in `evaluate`.
        threads: As in `evaluate`.
        waive: A justification for each code of a reason that is to be accepted, in any lot or study.
        laboratory: For the head of each sheet; by default as the runs or the calibration name it.
        logo: A PNG, JPEG or SVG file.
        number: The document's number. A certificate or a site report gets one from its sources and verdicts.
        signers: The names to print at the lines to sign on, for "Tested by" and "Approved by".
        units: "si", "us" or "kgf"; by default as the rigs or the studies ask.
        language: "en" or "ja", likewise.
        reader: What a file leaves open, such as its sheet or a column's meaning.
    """
    output = Path(output)
    check_page_name(output)
    if unknown := set(signers or ()) - set(SIGNERS):
        raise InputError(f'No line to sign on is for "{min(unknown)}". The roles are {" and ".join(SIGNERS)}.')
    letterhead = replace(Letterhead.of(laboratory, number, logo), signers=signers or {})
    fits, calibrations, measured = _sorted_out(sources)
    if not (fits or calibrations or measured or studies):
        raise InputError("There is nothing to report. Name runs, tables, fits or calibrations, or give a study.")
    if standards and not measured:
        raise InputError("A standard judges test results, and none were given. Name the runs or tables.")
    assessed = [assess(study, waive=waive) for study in studies]
    calibrated = [calibration_certificate(path, units) for path in calibrations]
    parts: list[BaseResult] = [*calibrated, *assessed, *map(load_fit, fits)]
    inspected = _inspections(
        measured, standards, assessed, limits=limits, bolt=bolt, grade=grade, waive=waive, reader=reader
    )
    parts = [*inspected, *parts]
    if measured and not inspected and (standards or not _all_in_a_site(measured, assessed)):
        sites = [each.site for each in assessed if isinstance(each, SiteResult)]
        tested = certificate(
            measured,
            standards=standards,
            limits=None if limits is None else Path(limits),
            bolt=bolt,
            grade=grade,
            bearing_diameter=bearing_diameter,
            for_class=for_class,
            assembly=assembly_keys(system, clamp_length, bolt_length),
            threads=threads_word(threads),
            waive=waive,
            assessed=frozenset(origin.path.absolute() for site in sites for origin in site.origins),
            reader=reader,
        )
        parts = _with_tests(parts, tested, measured, assessed)
    heading = _heading(parts)
    letterhead = _completed(letterhead, parts)
    unused = unused_waivers(waive or {}, [each for part in parts for each in part.assumptions])
    write_page(output, title or heading, parts, letterhead, units=units, language=language)
    return Report(output, parts, letterhead.number, unused, display=current(*parts))


def _sorted_out(sources: Sources) -> tuple[list[Path], list[Path], list[Any]]:
    """The saved fits, the calibrations, and the rest."""
    named: list[Any] = [sources] if isinstance(sources, Path | str) or is_held(sources) else list(sources)  # type: ignore[arg-type]
    named = [each for each in named if not (isinstance(each, list | tuple) and not each)]
    paths = source_paths([each for each in named if not is_held(each)])
    fits, calibrations = list(filter(is_saved_fit, paths)), list(filter(is_calibration, paths))
    rest = [path for path in paths if path not in (*fits, *calibrations)]
    return fits, calibrations, [*rest, *filter(is_held, named)]


def _inspections(
    measured: Sequence[Any],
    standards: Sequence[str],
    assessed: Sequence[BaseResult],
    *,
    limits: Path | str | None,
    **options: Any,
) -> list[InspectionResult]:
    """The code inspections that are asked for; with no standard and no study, the one that the runs were walked for."""
    names = [name for name in standards if code_named(name)]
    if names and len(names) < len(standards):
        raise InputError("An inspection and a lot's standard judge different things. Write a report for each.")
    if measured and not standards and not assessed:
        walked = walked_code(_runs_among(measured))
        names = [walked] if walked else []
    return [inspect_bolts(measured, {"standard": name, "limits": limits and str(limits)}, **options) for name in names]


def _all_in_a_site(measured: Sequence[Any], assessed: Sequence[BaseResult]) -> bool:
    """Whether a site's own pages say all that there is to say of these sources."""
    sites = [each.site for each in assessed if isinstance(each, SiteResult)]
    if not sites or any(map(is_held, measured)):
        return False
    listed = {origin.path.absolute() for site in sites for origin in site.origins}
    paths = [each.path if isinstance(each, Run) else each for each in find_sources(measured).files]
    return all(isinstance(path, Path) and path.absolute() in listed for path in paths)


def _with_tests(
    parts: list[BaseResult], tested: Certificate, measured: Sequence[Any], assessed: Sequence[BaseResult]
) -> list[BaseResult]:
    """The parts with what the runs and tables hold: first if it was judged, and otherwise as an annex."""
    if tested.verdict:
        return [tested, *parts]
    if not assessed:
        try:
            parts = [*parts, *_survey_fits(measured)]
        except InputError as error:
            tested = replace(tested, warnings=[*tested.warnings, str(error)])
    if not (parts or tested.lots):
        names = ", ".join(origin.path.name for origin in tested.origins[:3])
        cure = "For a calibration, name the file that `calibrate` wrote. For other values, name a saved fit or a study."
        raise InputError(
            " ".join([f"{names} holds no test to report, so no page was written.", *tested.warnings[:2], cure])
        )
    return [*parts, tested]


def _heading(parts: Sequence[BaseResult]) -> str:
    if isinstance(parts[0], Certificate) and parts[0].verdict:
        return fill("Test certificate")
    if all(isinstance(part, CalibrationCertificate) for part in parts):
        return fill("Calibration certificate")
    if any(isinstance(part, SiteResult | InspectionResult) for part in parts):
        return fill("Site report")
    return fill("Report")


def _completed(letterhead: Letterhead, parts: Sequence[BaseResult]) -> Letterhead:
    """The letterhead with what the certificates say of themselves, where it was not given."""
    laboratories, marks = [], []
    for part in parts:
        if isinstance(part, Certificate):
            laboratories += [run.info.labels.get("laboratory", "") for run in part.runs]
            if part.verdict:
                marks += [*(origin.checksum for origin in part.origins), *(each.text for each in part.headlines())]
        elif isinstance(part, CalibrationCertificate):
            laboratories.append(part.provenance.get("laboratory", ""))
            marks.append(part.sha256)
        elif isinstance(part, SiteResult | InspectionResult):  # The number ties the signed sheet to the others.
            origins = part.site.origins if isinstance(part, SiteResult) else part.table.origins
            marks += [*(origin.checksum for origin in origins), *(each.text for each in part.headlines())]
    # The same tests and verdicts give the same number, however often they are printed.
    number = hashlib.sha256("\n".join(marks).encode()).hexdigest()[:10].upper() if marks else ""
    laboratory = ", ".join(dict.fromkeys(filter(None, laboratories)))
    return replace(letterhead, laboratory=letterhead.laboratory or laboratory, number=letterhead.number or number)


def _survey_fits(measured: Sequence[Any]) -> list[BaseResult]:
    """A survey is no lot, so without a study nothing else would show its forces."""
    runs = _runs_among(measured)
    surveys = [run for run in runs if run.info.kind == "survey" and "axial_force_kN" in run.readings]
    if sum(run.readings["axial_force_kN"].nunique() for run in surveys) < 2:
        return []
    corrections = [run for run in runs if run.info.kind == CORRECTION_RUN]
    return [fit([run.path for run in (*surveys, *corrections)], quantity="axial_force")]


def _runs_among(measured: Sequence[Any]) -> list[Run]:
    return [each for each in find_sources(measured).files if isinstance(each, Run)]
