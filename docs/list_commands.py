"""Rewrites the list of commands in reference/commands.md from the command line itself."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from typer.main import get_command

from boltrig.app.cli import COMMANDS, build_app

PAGE = Path(__file__).parent / "reference" / "commands.md"
_MARK = "writes the rest of this page. -->\n"
_SHARED = {
    "reader": ("--map", "--sheet", "--header-row", "--delimiter", "--decimal", "--date-order", "--encoding", "--wide"),
    "display": ("--units", "--language"),
    "provenance": ("--laboratory", "--operator", "--conditions", "--traceability"),
}


def commands() -> Iterator[tuple[str, Any]]:
    """Each command that can be run, with its full name."""
    group: Any = get_command(build_app())
    for name in COMMANDS:
        command = group.commands[name]
        if hasattr(command, "commands"):
            yield from ((f"{name} {inner}", each) for inner, each in command.commands.items())
        else:
            yield name, command


def _row(name: str, command: Any) -> str:
    """A command's usage, the first sentence of its help, and its options, with the shared ones as one word."""
    options = [each for each in command.params if each.param_type_name == "option" and each.opts != ["--json"]]
    arguments = [piece for piece in command.collect_usage_pieces(None) if piece != "[OPTIONS]"]
    required = [f"{each.opts[0]} {each.metavar}" for each in options if each.required]
    usage = " ".join([name, *arguments, *required])
    summary = " ".join(command.help.partition("\n\n")[0].split()).partition(". ")[0].rstrip(".")

    optional = [each.opts[0] for each in options if not each.required]
    listed = []
    for group, members in _SHARED.items():
        if set(members) <= set(optional):
            optional = [each for each in optional if each not in members]
            listed.append(f"*{group}*")
    return f"| `{usage}` | {summary}. | {', '.join([f'`{each}`' for each in optional] + listed)} |"


def page() -> str:
    """The page as it should be."""
    head = PAGE.read_text(encoding="utf-8").partition(_MARK)[0] + _MARK
    rows = [_row(name, command) for name, command in commands()]
    shared = [f"- *{group}*: " + ", ".join(f"`{each}`" for each in members) for group, members in _SHARED.items()]
    return "\n".join([head, "| Command | Does | Further options |", "|---|---|---|", *rows, "", *shared, ""])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
