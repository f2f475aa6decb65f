"""The rig of an empty folder: a simulated one, or the user's own from a form."""

from importlib.resources import files
from pathlib import Path

import tomli_w

from ....daq.errors import InputError
from ....daq.quantities import QUANTITIES
from ....daq.settings import parse_toml
from ....drivers.registry import installed_drivers
from ...view.wording import fill, meaning
from .fields import Answers, Field, Group, checked, named
from .folder import Lab, Tables, rig_of

KINDS = {"bench": fill("Torque-tension bench"), "slip": fill("Slip test rig")}
_NEEDED = ("torque", "force", "load", "slip_upper", "slip_lower")
_CHANNELS = {
    "torque": fill("Torque"),
    "thread_torque": fill("Thread torque"),
    "force": fill("Bolt force"),
    "angle": fill("Angle"),
    "load": fill("Load"),
    "slip_upper": fill("Slip of the upper end"),
    "slip_lower": fill("Slip of the lower end"),
}
_INSTRUMENTS = {"first": fill("First instrument"), "second": fill("Second instrument")}


def _template(kind: str) -> Tables:
    """A starting file without its sample labels."""
    tables = parse_toml((files("boltrig.configs") / kind / "rig.toml").read_text(encoding="utf-8"), kind)
    del tables["run"]
    return tables


def use_simulated(lab: Lab, kind: str) -> None:
    """Save the simulated rig of that kind, and use it."""
    lab.add_rig(f"simulated-{kind}", tomli_w.dumps(_template(kind)))


def own_rig_form(answers: Answers) -> list[Group]:
    """Up to two instruments, and each sensor's input and data sheet. No figure is suggested."""
    drivers = named(*(each.name for each in installed_drivers()))
    groups = [Group(fill("Rig"), [Field("kind", fill("Kind of test"), "bench", KINDS, required=True)])]
    for key, title in _INSTRUMENTS.items():
        first = key == "first"
        choices = drivers if first else {"": fill("None"), **drivers}
        has_driver = bool(answers.get(f"{key}.driver"))
        fields = [
            Field(f"{key}.driver", fill("Driver"), choices=choices, required=first),
            Field(f"{key}.address", fill("Port or address"), required=has_driver, example="COM3"),
            Field(f"{key}.settings", fill("Settings"), example='model = "gsv-8", unit = "mV/V", rate_Hz = 200'),
        ]
        groups.append(
            Group(title, fields, fill("The manual's page on each driver lists its settings.") if first else "")
        )
    for name, quantity in _quantities(answers.get("kind", "bench")).items():
        fields = [
            Field(f"{name}.instrument", fill("Instrument"), "first", _INSTRUMENTS),
            Field(f"{name}.input", fill(meaning("channel", "Input")), required=name in _NEEDED, example="1"),
            Field(f"{name}.output", fill("Rated output"), example="2 mV/V"),
            Field(f"{name}.capacity", fill("Capacity"), kind=QUANTITIES[quantity].kind),
        ]
        note = "" if name in _NEEDED else fill("Leave its input empty if the rig has no such sensor.")
        groups.append(Group(_CHANNELS[name], fields, note))
    return groups


def _quantities(kind: str) -> dict[str, str]:
    channels = _template(kind if kind in KINDS else "bench")["channels"]
    return {name: table["quantity"] for name, table in channels.items() if name in _CHANNELS}


def use_own(lab: Lab, answers: Answers) -> None:
    """Save the rig that the form describes, and use it. Nothing is connected yet."""
    given = checked(own_rig_form(answers), answers)
    quantities = _quantities(given["kind"])
    channels = {name: _channel(name, quantities[name], given) for name in quantities if f"{name}.input" in given}
    instruments = {key: _instrument(key, given) for key in _INSTRUMENTS if f"{key}.driver" in given}
    test: Tables = {"kind": "torque-tension"}
    if given["kind"] == "slip":
        test = {"kind": "slip", "ends": {end: {"slip": [f"slip_{end}"]} for end in ("upper", "lower")}}
    tables = {"test": test, "instruments": instruments, "channels": channels}
    rig_of(tables, Path("This rig"))
    lab.add_rig(f"my-{given['kind']}", tomli_w.dumps(tables))


def _instrument(key: str, given: Answers) -> Tables:
    written = "settings = {" + given.get(f"{key}.settings", "") + "}"
    settings = parse_toml(written, f"{_INSTRUMENTS[key]}, Settings")["settings"]
    return {**settings, "driver": given[f"{key}.driver"], "address": given[f"{key}.address"]}


def _channel(name: str, quantity: str, given: Answers) -> Tables:
    table: Tables = {"source": f"{given[f'{name}.instrument']}:{given[f'{name}.input']}", "quantity": quantity}
    output, capacity = given.get(f"{name}.output"), given.get(f"{name}.capacity")
    if output and not capacity:
        raise InputError(f'"{_CHANNELS[name]}" has a rated output, but no capacity. Give it from the data sheet.')
    if output:
        table["rated"] = {"output": output, "value": capacity}
    if capacity:
        table["range"] = capacity
    return table
