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
        others = {name: getattr(self, name) for name in ReaderKeys.model_fields if name not in ("map", "sheet")}
        return ReadOptions(map=tuple(entries or ()), sheet=sheet, **others)
