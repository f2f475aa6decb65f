"""What `assess --output` writes."""

from collections.abc import Sequence
from pathlib import Path

from ...daq.errors import InputError
from ..view import Result


def write_results(results: Sequence[Result], path: Path) -> None:
    """Writes the results as a page, or the table of one study that has a `write_table`, as the file's name says."""
    suffix = path.suffix.lower()
    if suffix in (".html", ".htm"):
        from ..view.page import write_page

        write_page(path, "Assessment", results)
    elif suffix not in (".csv", ".xlsx"):
        raise InputError(f"--output {path}: the name must end in .html, .csv or .xlsx.")
    elif len(results) > 1:
        raise InputError(f"--output {path}: a table holds one study. Run them one by one, or write an .html page.")
    elif write_table := getattr(results[0], "write_table", None):
        write_table(path)
    else:
        raise InputError(f"--output {path}: this kind of study has no table to write. Write an .html page.")
