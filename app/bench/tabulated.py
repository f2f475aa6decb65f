"""Takes results from a table that has a row for each test, and no curves."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...analysis.acceptance.standards import Kind
from ...analysis.arrays import Array
from ...analysis.bolts import Bolt, torque_coefficient
from ...analysis.curves.creep import DESIGN_LIFE_S, EXTENDED_S, extended_creep
from ...analysis.curves.signals import highest, lowest
from ...analysis.curves.slip import slip_coefficient
from ...daq.doubts import Doubt
from ...daq.errors import InputError
from ...daq.quantities import QUANTITIES
from ...daq.tables.column import EMPTY, Column
from ...daq.tables.names import fold
from ...daq.tables.table import Table
from ...daq.units import to_stored
from ..fitting.derived import Hardware, bolt_forces, values_of
from ..view.wording import fill, template
from .procedure import Procedure
from .sheet_notes import noted_faults
from .specimens import COEFFICIENTS, Specimen, held_specimen

_EXTRAS = {
    "evaluation_force_kN": "force",
    "evaluation_torque_Nm": "torque",
    "peak_force_kN": "force",
    "ultimate_force_kN": "force",
    "yield_force_kN": "force",
    "creep_load_kN": "force",
    "creep_mm": "length",
    "loading_time_s": "duration",
    "speed_rpm": None,
    "angle_to_peak_deg": "angle",
    "angle_to_drop_deg": "angle",
    "angle_past_preload_deg": "angle",
    "rotation_deg": "angle",
    "force_at_rotation_kN": "force",
    "creep_held_s": "duration",
    "creep_life_mm": "length",
}
"""Results that are no quantity, and so are known by their names alone."""
_OTHER_NAMES = {
    "peak_force_kN": ("max force", "maximum force", "Fmax", "F max", "Fbi max", "Maximalkraft", "最大軸力"),
    "angle_to_peak_deg": ("Δθ1", "dtheta1", "delta theta 1"),
    "angle_to_drop_deg": ("Δθ2", "dtheta2", "delta theta 2"),
    "force_at_rotation_kN": ("tension at rotation", "turn test tension"),
}
_REPEATS = ("tightening", "tightening no", "cycle", "cycle no", "anzug", "締付け回数")
_RPM = ("", "rpm", "1/min", "u/min")
THREADS_DAMAGED = dict.fromkeys(("intact", "ok", "good", "pass"), 0.0) | dict.fromkeys(
    ("damaged", "stripped", "cracked", "fail", "ng"), 1.0
)
"""The words for what was seen when an assembly was taken apart."""


@dataclass
class Noticed:
    """What came up while a lot was read."""

    doubts: list[Doubt] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def is_creep_log(table: Table) -> bool:
    """Whether the rows are readings of slip, days apart, on specimens under a held load."""
    if table.named("reading") or not all(len(table.columns_of(name)) == 1 for name in ("time", "slip", "load")):
        return False
    times = table.columns_of("time")[0]
    if times.kind != "number" or not times.unit or not EXTENDED_S <= highest(table.pick("time").values) < DESIGN_LIFE_S:
        return False
    # A machine's record starts from no load, and a table of slip loads has a row for each specimen.
    loads, names = np.abs(table.columns_of("load")[0].values), _specimen_keys(table)
    return lowest(loads) > highest(loads) / 2 and 2 * len(set(names)) <= len(names)


def _specimen_keys(table: Table) -> list[tuple[tuple[str, str], ...]]:
    labels = _labels(table)
    return [tuple((role, cells[row]) for role, cells in labels.items()) for row in range(len(table))]


def _labels(table: Table) -> dict[str, list[str]]:
    columns = {role: table.with_role(role) for role in ("joint", "specimen", "bolt", "lot")}
    columns["end"] = table.find("end")
    assembly = table.find("assembly")
    if assembly and not (columns["specimen"] or columns["bolt"]) and len(set(assembly.labels())) == len(table):
        columns["specimen"] = assembly
    return {role: column.labels() for role, column in columns.items() if column}


def _holds(table: Table, procedure: Procedure) -> list[Specimen]:
    """A specimen for each logbook in the table. Times and slips count from the loading."""
    keys, specimens = _specimen_keys(table), []
    for key in dict.fromkeys(keys):
        own = table.take(np.array([each == key for each in keys]))
        time_s, slip_mm, load_kN = (own.pick(quantity).values for quantity in ("time", "slip", "load"))
        hold = extended_creep(lowest(np.abs(load_kN[time_s > 0])), time_s, slip_mm, procedure.design_life)
        if hold is None:
            raise InputError(f"{own.place(0)}: creep is extended from the slip at two times or more. Add a reading.")
        specimen = held_specimen(hold)
        specimen.labels, specimen.source = dict(key) or {"specimen": "1"}, own.origins[0].path.name
        specimens.append(specimen)
    return specimens


def _threads(table: Table) -> dict[str, Column]:
    saved, written = table.named("threads_damaged"), table.find("threads")
    if saved or written is None:
        return {"threads_damaged": saved} if saved and saved.kind == "number" else {}
    words = [cell.strip().casefold() for cell in written.labels()]
    for row, word in enumerate(words):
        if word and word not in THREADS_DAMAGED:
            raise InputError(
                f'{table.place(row)}, column "{written.name}": "{word}" is not understood. Write intact or damaged.'
            )
    damaged = [THREADS_DAMAGED.get(word, np.nan) for word in words]
    return {"threads_damaged": Column.of_numbers("threads_damaged", np.array(damaged))}


def kind_of(table: Table) -> Kind | None:
    """The test that a table's columns come from."""
    if is_creep_log(table):
        return "slip"
    if table.has("slip_coefficient") or (table.has("load") and table.has("axial_force") and not table.has("torque")):
        return "slip"
    return "torque-tension" if any(map(table.has, ("torque", "axial_force", *COEFFICIENTS))) else None


def specimens_in(table: Table, bolt: Bolt | None, procedure: Procedure, noticed: Noticed) -> list[Specimen]:
    """A specimen for each row. K, friction and the slip coefficient are worked out as `fit` does it."""
    if procedure.kind == "slip" and is_creep_log(table):
        noticed.doubts += noted_faults(table)
        return _holds(table, procedure)
    table, columns = _extras(table)
    columns |= _threads(table) | _tightening_numbers(table)
    preloads = []
    if procedure.kind == "slip":
        columns.pop("peak_force_kN", None)  # Here it is the machine's, and no bolt's.
        preloads = [each.values for each in bolt_forces(table)] if table.has("axial_force") else []
        table = _with_one_preload(table, noticed)
        columns |= _slip_columns(table, bolt, procedure)
        rivals = {"slip_coefficient": _rival_coefficients(columns, bolt, procedure)}
        noticed.doubts += _late_slips(table, procedure)
    else:
        columns |= _torque_columns(table, bolt)
        rivals = {"torque_coefficient": _coefficients_of_torques(columns, bolt)}
        columns |= _unrounded(columns.get("torque_coefficient"), rivals["torque_coefficient"])
        noticed.doubts += _contradictions(table, columns.get("torque_coefficient"), rivals["torque_coefficient"])
    if table.has("temperature"):
        columns["temperature_degC"] = table.pick("temperature")
    labels = _labels(table)
    specimens = []
    for row in range(len(table)):
        origin = table.origins[table.origin_index[row]]
        specimen = Specimen({}, labels={key: cells[row] for key, cells in labels.items()}, source=origin.path.name)
        for name, column in columns.items():
            if column.flags[row] != EMPTY:
                specimen.values[name] = float(column.raw[row])
            if column.flags[row] > EMPTY:
                specimen.faults[name] = column.fault_names[column.flags[row]].replace(" ", "_")
        if not specimen.name:
            specimen.labels["specimen"] = f"row {table.row_numbers[row]}"
        specimen.preloads_kN = [float(each[row]) for each in preloads]
        if len(preloads) > 1 and specimen.value("slip_coefficient") > 0:
            specimen.check_preload()
        specimen.rivals = {name: float(values[row]) for name, values in rivals.items() if values is not None}
        specimens.append(specimen)
    noticed.doubts += noted_faults(table, [each.has("ultimate_force_kN", "angle_to_drop_deg") for each in specimens])
    return specimens


def _tightening_numbers(table: Table) -> dict[str, Column]:
    """The column that counts each bolt's tightenings, if there is one."""
    for column in table.columns:
        if fold(column.name) in _REPEATS and all(map(str.isdecimal, column.labels())):
            return {"tightening": Column.of_numbers("tightening", np.array(column.labels(), dtype=float))}
    return {}


def _extras(table: Table) -> tuple[Table, dict[str, Column]]:
    """The extra results in their stored units, and the table without them."""
    found = {}
    for name, kind in _EXTRAS.items():
        stem, _, unit = name.rpartition("_")
        column = next(filter(None, map(table.find, (name, stem, *_OTHER_NAMES.get(name, ())))), None)
        if column is None or column.kind != "number":
            continue
        if name == "speed_rpm" and (column.unit or "").casefold() not in _RPM:
            continue
        column = table.column(column.name)
        # A lone "peak force" is the bolt's force, as the reader has it.
        if len(table.columns_of(column.quantity or "")) > 1 or name != "peak_force_kN":
            table = replace(table, columns=tuple(each for each in table.columns if each is not column))
        written = column.unit or (unit if column.name.endswith(unit) else "")
        try:
            found[name] = replace(column, raw=to_stored(column.raw, written, kind)) if kind else column
        except InputError as error:
            raise InputError(f'{table.name}, column "{column.name}": {error} Write it in the heading.') from None
    return table, found


def _torque_columns(table: Table, bolt: Bolt | None) -> dict[str, Column]:
    if table.has("load") and not table.has("axial_force"):  # in a test of bolts, "Load" is the bolt's
        columns = (replace(each, quantity="axial_force") if each.quantity == "load" else each for each in table.columns)
        table = replace(table, columns=tuple(columns))
    measured = ("torque", "thread_torque", "axial_force", "force_at_torque")
    found = {QUANTITIES[quantity].column: table.pick(quantity) for quantity in measured if table.has(quantity)}
    derivable = []
    if bolt and table.has("torque") and (table.has("axial_force") or table.has("force_at_torque")):
        derivable = ["torque_coefficient", "friction"] if bolt.thread else ["torque_coefficient"]
        if bolt.thread and table.has("thread_torque"):
            derivable += ["thread_friction", "bearing_friction"]
    for quantity in COEFFICIENTS:
        if quantity in derivable or any(each.valid.any() for each in table.columns_of(quantity)):
            found[quantity] = values_of(table, quantity, None, None, Hardware(bolt)).column
    return found


def _coefficients_of_torques(columns: dict[str, Column], bolt: Bolt | None) -> Array | None:
    force = columns.get("force_at_torque_kN") or columns.get("axial_force_kN")
    from_curves = "evaluation_force_kN" in columns  # the torque and the force are then those of the peak
    if bolt is None or force is None or from_curves or "torque_Nm" not in columns:
        return None
    return torque_coefficient(bolt, columns["torque_Nm"].values, force.values)


def _unrounded(stated: Column | None, found: Array | None) -> dict[str, Column]:
    """K to two decimals hides a lot's scatter, so the torque and the force count where it is only their rounding."""
    if stated is None or found is None:
        return {}
    is_rounded = (np.abs(stated.values - np.round(found, 2)) < 1e-9) | ~stated.valid
    if not is_rounded.all():
        return {}
    return {"torque_coefficient": replace(stated, raw=np.where(stated.valid, found, stated.raw))}


def _contradictions(table: Table, column: Column | None, found: Array | None) -> list[Doubt]:
    """A K that the table states is the one that counts, so say where the torque and force beside it give another."""
    if column is None or found is None:
        return []
    stated = column.values
    rows = np.flatnonzero(np.abs(stated - found) > 0.05 * found)
    if not len(rows):
        return []
    words = template(
        "{place}: K is given as {stated:.3g} and is used, but the torque and force give {found:.3g}. "
        "Rows like this: {n}."
    )
    sentence = fill(words, place=table.place(rows[0]), stated=stated[rows[0]], found=found[rows[0]], n=len(rows))
    return [Doubt("contradicted_value", sentence, fill("Correct the sheet, or the bolt's size."))]


def _with_one_preload(table: Table, noticed: Noticed) -> Table:
    """Where a table gives the bolts' mean force beside the force of each, its own mean counts."""
    if len(table.columns_of("axial_force")) < 2:
        return table
    single = bolt_forces(table)
    means = [each for each in table.columns_of("axial_force") if each.name not in {force.name for force in single}]
    if len(means) != 1:
        return table
    stated, found = table.pick("axial_force", means[0].name).values, np.mean([each.values for each in single], axis=0)
    for row in np.flatnonzero(np.abs(stated / found - 1) > 0.001).tolist():
        sentence = fill(
            '{place}: "{column}" is {stated:kN_short_5} and is used, but the bolts beside it '
            "have a mean of {found:kN_short_5}.",
            place=table.place(row),
            column=means[0].name,
            stated=stated[row],
            found=found[row],
        )
        if abs(stated[row] / found[row] - 1) > 0.01:
            noticed.doubts.append(Doubt("contradicted_value", sentence, fill("Correct the sheet.")))
        else:  # no more than a slip in rounding
            noticed.warnings.append(sentence)
    return replace(
        table, columns=tuple(each for each in table.columns if each.quantity != "axial_force" or each is means[0])
    )


def _slip_columns(table: Table, bolt: Bolt | None, procedure: Procedure) -> dict[str, Column]:
    found = {}
    if table.has("load"):
        load = table.pick("load")
        found["load_kN"] = replace(load, raw=np.abs(load.raw))
    if table.has("axial_force"):
        forces = bolt_forces(table)
        found["axial_force_kN"] = Column.of_numbers("", np.mean([each.values for each in forces], axis=0))
    stated = any(each.valid.any() for each in table.columns_of("slip_coefficient"))
    on_specified = _coefficients_of_loads(found, bolt, procedure)
    if table.has("load") and table.has("axial_force") and (procedure.faying_surfaces or not stated):
        hardware = Hardware(None, procedure.faying_surfaces, procedure.bolt_count)
        found["slip_coefficient"] = values_of(table, "slip_coefficient", None, None, hardware).column
    elif stated:
        found["slip_coefficient"] = table.pick("slip_coefficient")
    elif on_specified is not None:
        found["slip_coefficient"] = replace(found["load_kN"], raw=on_specified)
    return found


def _coefficients_of_loads(columns: dict[str, Column], bolt: Bolt | None, procedure: Procedure) -> Array | None:
    """The slip coefficients on the specified preload, where none was measured."""
    bolts, surfaces, preload_kN = procedure.bolt_count, procedure.faying_surfaces, procedure.specified_preload_kN(bolt)
    if "load_kN" not in columns or "axial_force_kN" in columns or not (bolts and surfaces and preload_kN):
        return None
    loads_kN: Array = columns["load_kN"].raw
    return loads_kN * slip_coefficient(1.0, preload_kN, bolts=bolts, faying_surfaces=surfaces)


def _rival_coefficients(columns: dict[str, Column], bolt: Bolt | None, procedure: Procedure) -> Array | None:
    """A stated coefficient may not be that of its load. One with no load may be on Fp,C, not on the force beside it."""
    preload_kN = procedure.specified_preload_kN(bolt)
    if "load_kN" in columns or not (preload_kN and columns.keys() >= {"slip_coefficient", "axial_force_kN"}):
        return _coefficients_of_loads(columns, bolt, procedure)
    lower: Array = (
        columns["slip_coefficient"].values * preload_kN / np.fmax(columns["axial_force_kN"].values, preload_kN)
    )
    return lower


def _late_slips(table: Table, procedure: Procedure) -> list[Doubt]:
    """The load goes on rising after a joint has slipped, so one that is read at a larger slip is too high."""
    slips = [each for each in table.columns_of("slip") if each.unit]
    if len(slips) != 1 or not table.has("load"):
        return []
    slip_mm = highest(np.abs(table.pick("slip", slips[0].name).values))
    if not slip_mm > 1.1 * procedure.slip_limit:
        return []
    words = template("Slip loads were read at up to {slip:mm_3} of slip, which is beyond {limit:mm_short}.")
    sentence = fill(words, slip=slip_mm, limit=procedure.slip_limit)
    return [Doubt("other_slip", sentence, fill("Read them at that slip."))]
