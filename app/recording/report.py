"""The pages of a recording, a recovery, a verification, the starting files, the devices and the simulators."""

import re
from dataclasses import astuple
from pathlib import Path
from typing import TYPE_CHECKING

from ...daq.quantities import QUANTITIES
from ..view import Banner, Block, Facts, Grid, Section, Text
from ..view.display import current
from ..view.wording import fill

if TYPE_CHECKING:
    from .devices import Devices
    from .init import InitResult
    from .recover import RecoveryResult
    from .simulate import Served
    from .summary import Recording
    from .verify import VerifyResult

_QUANTITY_NAMES = {
    "torque": fill("Torque"),
    "thread_torque": fill("Thread torque"),
    "angle": fill("Angle"),
    "axial_force": fill("Axial force"),
    "force_at_torque": fill("Force at the torque reading"),
    "strain": fill("Strain"),
    "load": fill("Load"),
    "slip": fill("Slip"),
    "temperature": fill("Temperature"),
    "torque_coefficient": fill("Torque coefficient K"),
    "friction": fill("Total friction"),
    "thread_friction": fill("Thread friction"),
    "bearing_friction": fill("Bearing friction"),
    "slip_coefficient": fill("Slip coefficient"),
    "tensile_strength": fill("Tensile strength"),
    "stress_amplitude": fill("Stress amplitude"),
    "cycles": fill("Cycles"),
}
_RECOVERIES = {
    "sealed": "sealed",
    "live": "still recording, left alone",
    "empty": "held nothing, removed",
    "unreadable": "not read, left as it is",
}
_FILE_STATES = {
    "sound": "sound",
    "no_digest": "reads whole; has no digest",
    "damaged": "DAMAGED",
    "conflicting": "DISAGREES with a copy",
    "unsealed": "not sealed",
}
_VERIFIED = {
    "pass": "Every run is as it was sealed.",
    "fail": "Some files cannot be trusted.",
    "undecided": "No damage was found, but some recordings are not sealed.",
}


def recording_sections(result: "Recording") -> list[Section]:
    """The file, and the mean and scatter of each quantity over the readings that a fit takes."""
    facts, readings = result.to_json(), result.finished_readings()
    rows = []
    for quantity in QUANTITIES.values():
        if quantity.name == "time" or quantity.column not in readings:
            continue
        unit = current(result).unit(quantity.unit)
        values = readings[quantity.column].dropna().map(unit.from_stored)
        if len(values):
            # From the first value, so that equal values give exactly 0.
            sd = (values - values.iloc[0]).std() if len(values) > 1 else None
            rows.append(
                [_QUANTITY_NAMES.get(quantity.name, quantity.label), unit.symbol, len(values), values.mean(), sd]
            )
    counts = Facts(
        [(fill("File"), str(result.file)), (fill("Readings"), facts["readings"]), (fill("Samples"), facts["samples"])]
    )
    blocks: list[Block] = [counts]
    if rows:
        blocks.append(Grid([fill("Quantity"), fill("Unit"), "n", fill("Mean"), fill("Standard deviation")], rows))
    if rows and len(readings) < facts["readings"]:
        note = fill(
            "As in a fit, earlier stages, repeats, aborted rundowns and no_torque or excluded readings are left out."
        )
        blocks.append(Text(note, note=True))
    return [Section(fill("Run sealed"), blocks)]


def recovery_sections(result: "RecoveryResult") -> list[Section]:
    """A row for each journal."""
    if not result.journals:
        return [Section("Recovery", [Text(f"There is nothing to do: {result.folder} holds no journal.")])]
    rows = [
        [(each.file or each.journal).name, _RECOVERIES[each.state], each.readings if each.file else None]
        for each in result.journals
    ]
    return [Section("Recovery", [Grid(["File", "Outcome", "Readings"], rows, terminal_rows=len(rows))])]


def verify_sections(result: "VerifyResult") -> list[Section]:
    """A row for each file, with the worst first."""
    files = sorted(result.files, key=lambda each: (not each.problem, each.state == "sound"))
    grid = Grid(["File", "Found"], [[str(each.file), _FILE_STATES[each.state]] for each in files], terminal_rows=40)
    banners = [Banner(result.verdict, _VERIFIED[result.verdict])] if result.verdict else []
    return [Section("Verification", [*banners, grid])]


def init_sections(result: "InitResult") -> list[Section]:
    """The files with what each is for, and the next step."""
    rows = [[str(path), _purpose(path)] for path in result.files]
    first = "slip.toml" if result.kind == "studies" else "rig.toml"
    advice = f"They run as they are. Open {result.files[0].with_name(first)}, which begins with the commands to try."
    return [Section("Starting files", [Grid(["File", "For"], rows), Text(advice)])]


def _purpose(path: Path) -> str:
    """The first sentence of a TOML file's opening comment."""
    if path.suffix != ".toml":
        return "An example sheet"
    return re.split(r"(?<=\.) |:", path.read_text(encoding="utf-8").splitlines()[0].lstrip("# "))[0].rstrip(".")


def device_sections(result: "Devices") -> list[Section]:
    """The ports, then the drivers."""
    ports: Block = Text("None was found. Plug the instrument in, or pair it if it uses Bluetooth.")
    if result.ports:
        ports = Grid(["Address", "Description", "Hardware"], [astuple(port) for port in result.ports])
    network = Text("The network is never searched: take such an instrument's address from its panel.", note=True)
    drivers = Grid(["Driver", "Reads", "Package"], [[each.name, each.summary, each.package] for each in result.drivers])
    return [Section("Serial ports", [ports, network]), Section("Drivers", [drivers])]


def served_sections(result: "Served") -> list[Section]:
    """The simulators' addresses, and what to do with them."""
    rows = [[name, result.rig.instruments[name].driver, address] for name, address in result.addresses.items()]
    advice = "Put these addresses in a rig file, each with simulated = true; -o (`output`) writes such a file."
    if result.file:
        advice = f'In another terminal, try: boltrig check "{result.file}"'
    return [Section("Serving until Ctrl-C", [Grid(["Instrument", "Driver", "Address"], rows), Text(advice)])]
