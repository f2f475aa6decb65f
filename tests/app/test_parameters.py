"""`help` on a public function says what each of its parameters is."""

import inspect
import re
from importlib import import_module

import pytest


@pytest.mark.parametrize("package", ["app", "daq", "analysis", "drivers"])
def test_every_public_function_describes_each_parameter(package):
    module = import_module(f"boltrig.{package}")
    functions = {name: getattr(module, name) for name in module.__all__}
    functions = {name: each for name, each in functions.items() if inspect.isfunction(inspect.unwrap(each))}
    lacking = []
    for name, function in functions.items():
        section = inspect.getdoc(function).partition("Args:")[2]
        described = re.findall(r"\w+", " ".join(re.findall(r"(?m)^    ([\w*][\w*, ]*):", section)))
        lacking += [f"{name}({each})" for each in inspect.signature(function).parameters if each not in described]
    assert functions
    assert lacking == []
