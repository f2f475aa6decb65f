"""Programs rely on every public name, argument, command, option, JSON key and result attribute, so none may be lost.

fixtures/surface.json lists them. Run these tests with BOLTRIG_EXTEND_SURFACE=1 to add new ones; that removes nothing.
"""

import importlib
import inspect
import json
import os
import re
import runpy
import shutil
from pathlib import Path
from shlex import split

import pytest

from boltrig.app.view import json_lines

PACKAGES = ("analysis", "app", "daq", "drivers")
TABLES = {
    "sensor.csv": "Force (kN),Output (mV/V)\n0,0.001\n50,0.502\n100,1.000\n150,1.503\n200,1.999\n",
    "lots.csv": "Lot,Tensile strength (MPa)\nnew,1010\nnew,1022\nnew,1015\nused,1060\nused,980\nused,1030\n",
    "lives.csv": "Stress (MPa),Cycles\n90,151000\n90,210000\n70,420000\n70,610000\n55,1310000\n55,1720000\n",
    "history.csv": "Time (s),Force (kN)\n0,100\n1,140\n2,102\n3,138\n4,99\n5,141\n",
    "slip/slip-coefficient.csv": "Slip coefficient\n0.51\n0.47\n0.53\n0.49\n0.55\n",
}
SESSION = {
    "init": "init bench bench",
    "devices": "devices",
    "check": "check bench/rig.toml --duration 0.1",
    "record": "record bench/rig.toml -o runs --count 3",
    "survey": "survey site/rig.toml site/plan.csv -o site/first --joint J1 --joint J2 --joint J3",
    "recover": "recover crashed",
    "show": "show runs",
    "import": "import history.csv -o imported",
    "export": "export runs -o runs.csv",
    "calibrate sensor": "calibrate sensor sensor.csv --reference Force --output Output -o cell.json",
    "calibrate wrench": "calibrate wrench bench/wrench.csv --target Setting --reference Measured",
    "evaluate": "evaluate runs",
    "fit": "fit lots.csv --quantity tensile_strength --by Lot",
    "fit K": "fit runs --quantity torque_coefficient -o bench/k.json",
    "fit slip": "fit slip/slip-coefficient.csv -o slip/slip-coefficient.json",
    "fatigue fit": "fatigue fit lives.csv -o curve.json",
    "fatigue damage": "fatigue damage history.csv --curve curve.json --bolt M20",
    "fatigue compare": "fatigue compare lots.csv --by Lot",
    "assess slip": "assess slip/joint.toml",
    "assess torque-window": "assess bench/torque-window.toml",
    "assess ellipse": "assess ellipse.toml",
    "assess endurance": "assess endurance.toml",
    "assess flange": "assess flange.toml",
    "assess site": "assess site/study.toml",
    "report": "report --study flange.toml -o report.html",
}


@pytest.fixture
def check(root):
    """Compares one part of the surface, a list of names for each owner, with the record."""

    def compare(part, found):
        path = root / "fixtures" / "surface.json"
        surface = json.loads(path.read_text(encoding="utf-8"))
        listed = surface.setdefault(part, {})
        if os.environ.get("BOLTRIG_EXTEND_SURFACE"):
            for owner, names in found.items():
                listed[owner] = " ".join(dict.fromkeys([*listed.get(owner, "").split(), *names]))
            path.write_text(json.dumps(surface, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
        promised = {(owner, name) for owner, names in listed.items() for name in ["", *names.split()]}
        present = {(owner, name) for owner, names in found.items() for name in ["", *names]}
        assert not promised - present, "lost"
        assert not present - promised, "new: run with BOLTRIG_EXTEND_SURFACE=1"

    return compare


def members(thing):
    """A function's parameters, with the place of each positional one, or the names that our own classes define."""
    if not inspect.isclass(thing):
        parameters = enumerate(inspect.signature(thing).parameters.values())
        return [each.name if each.kind >= each.KEYWORD_ONLY else f"{place}:{each.name}" for place, each in parameters]
    ours = [base for base in thing.__mro__ if base.__module__.startswith("boltrig.")]
    names = {name for base in ours for name in [*vars(base), *inspect.get_annotations(base)]}
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def test_python_names(root, check):
    found = {}
    page = (root / "docs/reference/python.md").read_text(encoding="utf-8")
    for package in PACKAGES:
        module = importlib.import_module(f"boltrig.{package}")
        assert (root / package / "py.typed").exists()
        for name in module.__all__:
            thing = getattr(module, name)
            assert inspect.getdoc(thing) and f"`{name}" in page, f"{name} is not documented"
            found[f"{package}.{name}"] = members(thing)
    check("python", found)


def test_commands_and_options(root, check):
    script = runpy.run_path(str(root / "docs" / "list_commands.py"))
    found = {
        name: [spelling for each in command.params if each.param_type_name == "option" for spelling in each.opts]
        for name, command in script["commands"]()
    }
    check("commands", found)
    assert script["PAGE"].read_text(encoding="utf-8") == script["page"](), "run python docs/list_commands.py"


def key_paths(value, prefix=""):
    if isinstance(value, dict):
        for key, item in value.items():
            path = prefix + key.replace(" ", "_")
            yield path
            yield from key_paths(item, path + ".")
    elif isinstance(value, list):
        for item in value:
            yield from key_paths(item, prefix)


def test_json_keys_and_attributes_of_results(root, check, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("init", "slip", "slip")
    cli("init", "survey", "site")
    for name, text in TABLES.items():
        Path(name).write_text(text, encoding="utf-8")
    for kind in ("ellipse", "endurance", "flange"):
        page = (root / "docs" / "methods" / f"{kind}.md").read_text(encoding="utf-8")
        Path(f"{kind}.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.S)[1], encoding="utf-8")
    Path("crashed").mkdir()
    shutil.copy(root / "fixtures" / "formats" / "run-1.journal", "crashed")
    results, as_json = [], json_lines.result_object

    def noting(result):
        printed = as_json(result)
        results.append(result)  # after its parts, so that the command's own result is the last
        return printed

    monkeypatch.setattr(json_lines, "result_object", noting)
    # Only these are promised, and some are forwarded, so that `dir` would not show them.
    attributes = json.loads((root / "fixtures" / "surface.json").read_text(encoding="utf-8"))["attributes"]
    found = {}
    for name, line in SESSION.items():
        outcome = cli(*split(line), "--json")
        assert outcome.status in (0, 1), outcome.err
        assert all(isinstance(each["warnings"], list) for each in outcome.lines)
        assert [each for each in attributes.get(name, "").split() if not hasattr(results[-1], each)] == [], name
        found[name] = list(dict.fromkeys(key_paths(outcome.lines)))
    # What is listed of the ports depends on the machine.
    found["devices"] = [key for key in found["devices"] if not key.startswith("ports.")]
    check("json", found)
