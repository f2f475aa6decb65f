"""The reader's options as keys of a study or rig file."""

from ..settings import Model
from .options import ReadOptions


class ReaderKeys(Model):
    """A base for any table in a TOML file that names a source. `map` is a table: `{ Kraft = "axial_force:kN" }`."""

    map: dict[str, str] | list[str] | None = None
    sheet: str | int | None = None
    header_row: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    wide: str | None = None

    def read_options(self) -> ReadOptions:
        """These keys as the reader takes them."""
        entries = [f"{name}={to}" for name, to in self.map.items()] if isinstance(self.map, dict) else self.map
        sheet = None if self.sheet is None else str(self.sheet)
        return ReadOptions(
            map=tuple(entries or ()),
            sheet=sheet,
            header_row=self.header_row,
            delimiter=self.delimiter,
            decimal=self.decimal,
            date_order=self.date_order,
            encoding=self.encoding,
            wide=self.wide,
        )
