"""The layers, and the packaging that installs top-level folders under one name."""

import ast
import tomllib

import pytest

MAY_IMPORT = {
    "drivers": set(),
    "analysis": set(),
    "daq": {"drivers"},
    "app": {"drivers", "daq", "analysis", "configs"},
    "configs": set(),
}


def imported_modules(path, root):
    """Each module that a source file imports, as its dotted parts, and whether the import is relative."""
    package = ("boltrig", *path.relative_to(root).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((tuple(alias.name.split(".")), False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            module = tuple(node.module.split(".")) if node.module else ()
            yield from (((*base, *module, alias.name), node.level > 0) for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it_and_relatively(root, layer):
    for path in (root / layer).rglob("*.py"):
        for parts, relative in imported_modules(path, root):
            if parts[0] == "boltrig":
                assert relative, f"{path} imports {'.'.join(parts)} by its full name"
                assert parts[1] in MAY_IMPORT[layer] | {layer}, f"{path} imports {'.'.join(parts)}"


def test_every_source_folder_is_packaged(root):
    listed = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]["packages"]
    folders = {path.parent for layer in MAY_IMPORT for path in (root / layer).rglob("*.py")}
    assert set(listed) - {"boltrig"} == {".".join(("boltrig", *folder.relative_to(root).parts)) for folder in folders}


def test_no_folder_hides_the_installed_package(root):
    assert not (root / "boltrig").exists()
