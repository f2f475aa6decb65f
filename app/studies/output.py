"""What `assess --output` writes."""

from collections.abc import Sequence
from pathlib import Path

from ...daq.errors import InputError
from ..result import BaseResult


def write_results(results: Sequence[BaseResult], path: Path) -> None:
    """Writes the results as a page, or the table of one study, as the file's name says."""
    suffix = path.suffix.lower()
    if suffix in (".html", ".htm"):
        from ..view.page import write_page

        write_page(path, "Assessment", results)
    elif suffix not in (".csv", ".xlsx"):
        raise InputError(f"--output {path}: the name must end in .html, .csv or .xlsx.")
    elif len(results) > 1:
        raise InputError(f"--output {path}: a table holds one study. Run them one by one, or write an .html page.")
    else:
        results[0].save(path)
