"""The form that starts a lot, and the rig file that follows from it."""

from collections.abc import Mapping
from pathlib import Path

import tomli_w

from ....analysis.acceptance.rules import Limit, Lot
from ....analysis.acceptance.standards import STANDARDS, Standard
from ....analysis.bolts import Bolt
from ....analysis.bolts.grades import GRADES
from ....daq.errors import InputError
from ....daq.files import write_text
from ....daq.rig.rig import Rig
from ...bench.labels import label_of
from ...bench.limits import AGREED_LIMITS, load_limits
from ...bench.procedure import read_procedure
from ...bench.standards import as_recorded
from ...bolts import bolt_from_table, same_size
from ...recording.assembly import make_station
from ...recording.detectors import detector_for
from ...view.wording import fill, meaning, template
from .fields import Answers, Field, Group, checked, laboratory_group, named
from .folder import Lab, Tables, rig_of, with_calibration

_FORM = Path("This lot")
_LABELS = ("laboratory", "operator", "customer", "lot", "lubrication", "surface", "conditions")
_TEST_TEXTS = ("class", "temperature", "system", "clamp_length", "bolt_length", "evaluation_force", "preload")
_TEST_COUNTS = ("sample", "tightenings", "bolt_count", "faying_surfaces")
# These describe the bench. Every other key of its [test] table describes a bolt or a lot, and is asked afresh.
_BENCH_KEYS = ("kind", "settle", "zero_tolerance", "yield_gradient", "ends", "each_gauge")
_SIMULATED_FOR_A_SIZE = ("torque_Nm", "force_kN", "preload_kN", "grip_mm")
_SIMULATED_TURN_TO_BREAK_DEG, _SIMULATED_OVERTURN_DEG, _SIMULATED_LONG_PULL_S = 800, 40, 12


def lot_form(lab: Lab, answers: Answers) -> list[Group]:
    """The questions, which depend on the standard that `answers` name."""
    rig = lab.bench
    test, bolt = rig.test or {}, rig.bolt or {}
    own = read_procedure(test, rig.path)
    standards = {name: each for name, each in STANDARDS.items() if each.kind == own.kind}
    usual = next(iter(own.standard or standards))
    standard = standards.get(answers.get("standard", ""), standards[usual])
    limits = load_limits(standard.limits_table)
    treatment = Field("surface", fill("Surface")) if own.kind == "slip" else Field("lubrication", fill("Lubrication"))
    lot = [
        Field("lot", fill("Lot"), required=True),
        Field("customer", fill("Customer")),
        Field("size", fill("Bolt size"), str(bolt.get("size", "")), required=True, example="M20, 3/4-10 UNC"),
        Field(
            "grade", fill("Grade"), str(bolt.get("grade", "")).upper(), named(*(g.name for g in GRADES)), required=True
        ),
        treatment,
    ]
    titles = {name: label_of(each.title) for name, each in standards.items()}
    asked = [Field("standard", fill("Standard"), usual, titles, required=True)]
    if standard.choices:
        choices = {"": fill("The best that it meets")} if standard.classes_are_ranked else {}
        choices |= named(*standard.choices)
        default = own.for_class if own.for_class in choices else next(iter(choices))
        asked.append(Field("class", fill("Class"), default or "", choices, follows="standard"))
    least = next((limits[name].min for name in ("specimens", "sets") if name in limits), None) or 5
    asked.append(Field("sample", fill("Specimens"), f"{least:.0f}", kind="count", required=True, follows="standard"))
    groups = [
        Group(fill("Lot"), lot),
        Group(fill(meaning("noun", "Test")), [*asked, *_needs(standard, limits), *_gauge_fields(rig)]),
        Group(
            fill("Agreed limits"),
            _limit_fields(limits),
            fill("The standard leaves these open. Those left empty are not judged."),
        ),
        Group(fill("Calibrations"), _calibration_fields(lab)),
        laboratory_group(lab.labels()),
    ]
    return [group for group in groups if group.fields]


def _needs(standard: Standard, limits: Mapping[str, Limit]) -> list[Field]:
    """What this standard asks besides. A value that holds for one size never has a default."""
    if standard.kind == "slip":
        return [
            Field("bolt_count", fill("Bolts at each end"), "2", kind="count", required=True),
            Field("faying_surfaces", fill("Faying surfaces"), "2", kind="count", required=True),
            Field("preload", fill("Preload, if not the grade's own"), kind="force", follows="size"),
        ]
    fields = []
    if "clamp_length" in limits:
        fields.append(Field("system", fill("Ductility test"), choices={"": fill("Not tested"), **named("HR", "HV")}))
        fields.append(Field("clamp_length", fill("Clamp length"), kind="length", example="60 mm", follows="size"))
    if standard.turn:
        fields.append(
            Field("bolt_length", fill("Bolt length"), kind="length", required=True, example="4 in", follows="size")
        )
    if "cycles" in limits:
        cycles = f"{limits['cycles'].min:.0f}"
        fields.append(Field("tightenings", fill("Tightenings of each bolt"), cycles, kind="count", required=True))
    if not standard.force_is_fixed:
        fields.append(Field("evaluation_force", fill("Evaluation force, if agreed"), kind="force", follows="size"))
    return [*fields, Field("bearing_diameter", fill("Bearing diameter, if measured"), kind="length", follows="size")]


def _gauge_fields(rig: Rig) -> list[Field]:
    if not any(each.table.section for each in rig.gauges) or rig.in_memory:
        return []
    return [Field("gauge_diameter", fill("Diameter at the gauges, for a new size"), kind="length", follows="size")]


def _limit_fields(limits: Mapping[str, Limit]) -> list[Field]:
    ends = {"min": template("{label}, at least"), "max": template("{label}, at most")}
    return [
        Field(
            f"limit.{name}.{end}",
            fill(words, label=label_of(limit.label)),
            kind="angle" if limit.unit == "deg" else "number",
        )
        for name, limit in limits.items()
        if limit.basis == "user"
        for end, words in ends.items()
    ]


def _calibration_fields(lab: Lab) -> list[Field]:
    fields = []
    for name in lab.bench.channels:
        made = {
            str(path): fill("{sensor}, {date}", sensor=path.parent.name, date=each.date)
            for path, each in lab.calibrations_of(name).items()
        }
        if made:
            label, default = fill("Sensor on {channel}", channel=name), str(lab.calibration_in_use(name) or "")
            fields.append(Field(f"calibration.{name}", label, default, {**made, "": fill("As the rig file has it")}))
    return fields


def begin_lot(lab: Lab, answers: Answers) -> Path:
    """Check the answers, and write the lot's folder. Nothing is written for a lot that could not be tested."""
    given = checked(lot_form(lab, answers), answers)
    if given.get("system") and "clamp_length" not in given:
        raise InputError("The angles of the ductility test depend on the clamp length. Fill it in.")
    tables = lab.tables()
    stated = {key: given[key] for key in ("size", "grade", "bearing_diameter") if key in given}
    bolt = bolt_from_table(stated, _FORM)
    if not same_size(bolt, str(tables.get("bolt", {}).get("size", ""))):
        _change_size(lab.bench, tables, bolt, given)
    tables["run"] = {key: given[key] for key in _LABELS if key in given}
    tables["bolt"] = stated
    tables["test"] = {
        **{key: value for key, value in tables["test"].items() if key in _BENCH_KEYS},
        **{key: given[key] for key in ("standard", *_TEST_TEXTS) if key in given},
        **{key: int(given[key]) for key in _TEST_COUNTS if key in given},
    }
    tables.pop("numbering", None)
    for name, channel in tables["channels"].items():
        if path := given.get(f"calibration.{name}"):
            with_calibration(channel, path)
    limits = _agreed_limits(given)
    _add_agreed_rotation(tables, bolt, limits)
    _check_and_simulate(tables, bolt)
    folder = lab.begin("lots", given["lot"], tables)
    if limits:
        write_text(folder / AGREED_LIMITS, tomli_w.dumps({STANDARDS[given["standard"]].limits_table: limits}))
    return folder


def _change_size(rig: Rig, tables: Tables, bolt: Bolt, given: Answers) -> None:
    """Drop or replace what the rig file says of its own size of bolt."""
    for key in _SIMULATED_FOR_A_SIZE:
        tables.get("simulation", {}).pop(key, None)
    for gauge in rig.gauges:
        section = tables["channels"][gauge.name].get("section")
        if gauge.table.bridge and (gauge.calibration or given.get(f"calibration.{gauge.name}")):
            raise InputError(
                f'"{gauge.name}" is a gauged bolt that was calibrated in another size. Use a rig made for {bolt.size}.'
            )
        if section is None:
            continue
        diameter = f"{bolt.diameter_mm:g} mm" if rig.in_memory else given.get("gauge_diameter")
        if diameter is None or section.keys() & {"bore", "area"}:
            raise InputError(
                f'The section of "{gauge.name}" is that of another size. For a solid shank, give the diameter at the '
                f"gauges. For a drilled one, use a rig made for {bolt.size}."
            )
        section["diameter"] = diameter


def _add_agreed_rotation(tables: Tables, bolt: Bolt, limits: Mapping[str, Tables]) -> None:
    """A test by turning uses up its bolts, so it does not begin without its angle."""
    procedure = as_recorded(read_procedure(tables["test"], _FORM), bolt)
    if procedure.mark_force is None or procedure.rotation:
        return
    agreed = [ends["min"] for ends in limits.values() if "min" in ends]
    if not agreed:
        raise InputError(fill("No rotation is known for this grade. Fill it in under the agreed limits."))
    tables["test"]["rotation"] = agreed[0]


def _check_and_simulate(tables: Tables, bolt: Bolt) -> None:
    """Refuse what the rig or the standard cannot do, and have a simulated operator do this very test."""
    rig = rig_of(tables, _FORM)
    detector_for(rig)
    procedure = as_recorded(read_procedure(tables["test"], _FORM), bolt)
    standard = STANDARDS[procedure.standard[0]].for_class(procedure.for_class)
    standard.judge(Lot([], {}, bolt, setup=procedure.setup(bolt)), load_limits(standard.limits_table))
    quantities = {channel.quantity for channel in rig.streamed}
    if (procedure.system or standard.turn) and "angle" not in quantities:
        raise InputError("This test needs the angle, which the rig does not measure. Choose another test.")
    for gauge in rig.gauges:
        if gauge.range and (procedure.evaluation_force or 0) > gauge.range:
            words = template(
                '{bolt} is read at {force:kN}, beyond the {range:kN} of the sensor "{name}". Use a larger rig.'
            )
            raise InputError(
                fill(words, bolt=bolt.name, force=procedure.evaluation_force, range=gauge.range, name=gauge.name)
            )
    if not rig.in_memory:
        return
    simulation = tables.setdefault("simulation", {})
    if procedure.kind == "slip":
        simulation |= {"bolts": procedure.bolt_count, "faying_surfaces": procedure.faying_surfaces}
        simulation["preload_kN"] = procedure.specified_preload_kN(bolt)
    elif procedure.system or procedure.rotation:
        simulation.pop("torque_Nm", None)
        simulation.pop("force_kN", None)
        simulation["turn_deg"] = _SIMULATED_TURN_TO_BREAK_DEG
        if procedure.rotation:
            simulation["turn_deg"] = procedure.rotation + _SIMULATED_OVERTURN_DEG
        simulation["pull_s"] = _SIMULATED_LONG_PULL_S
    make_station(rig_of(tables, _FORM))


def _agreed_limits(given: Answers) -> dict[str, Tables]:
    limits: dict[str, Tables] = {}
    for key, text in given.items():
        if key.startswith("limit."):
            _, name, end = key.split(".")
            limits.setdefault(name, {})[end] = float(text) if text.replace(".", "").isdecimal() else text
    for ends in limits.values():
        if all(isinstance(ends.get(end), float) for end in ("min", "max")) and ends["min"] > ends["max"]:
            raise InputError("An agreed limit has its least value above its most. Correct one of them.")
    return limits
