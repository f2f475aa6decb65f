"""The keys of an `[instruments.NAME]` table that every driver shares, and how mistakes in a table are reported."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from .errors import SettingsError


def _ascii(text: str) -> str:
    if not text.isascii():
        raise ValueError(f"{text!r} cannot be sent, because instruments take only ASCII. Retype it")
    return text


#: Text that a rig file gives to be sent to an instrument.
Command = Annotated[str, AfterValidator(_ascii)]


class Table(BaseModel):
    """A table of a rig file. Unknown keys are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Settings(Table):
    """How to reach an instrument. A driver's subclass adds its own keys and its maker's defaults."""

    address: str = Field(min_length=1)
    unit: str | None = Field(default=None, min_length=1)
    clip_at: tuple[float, float] | None = None
    timeout_s: float = Field(default=3.0, gt=0)
    startup_s: float = Field(default=0.0, ge=0, le=60)
    simulated: bool = False
    baud: int = Field(default=9600, gt=0)
    data_bits: Literal[7, 8] = 8
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 1
    flow: Literal["none", "xon-xoff", "rts-cts"] = "none"

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if self.clip_at and self.clip_at[0] >= self.clip_at[1]:
            raise ValueError("clip_at must be [lowest, highest], such as [-10, 10]")
        return self


T = TypeVar("T", bound=Table)


def validated(model: type[T], table: Mapping[str, object], place: str) -> T:
    """Checks a table against its model. `place` is the table's name in the rig file, such as `instruments.wrench`."""
    try:
        return model.model_validate(dict(table))
    except ValidationError as error:
        # A misspelt key also shows up as a missing one, and the misspelling is the cause.
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        raise SettingsError(_explained(first, model, place)) from None


def choices(word: str, known: Iterable[str]) -> str:
    """The sentence that follows "there is no such name": the nearest name, or else all of them."""
    names = list(known)
    near = [name for name in names if name.startswith(f"{word}_")] or difflib.get_close_matches(word, names, n=1)
    return f'Did you mean "{near[0]}"?' if near else f"Choose from: {', '.join(names)}."


def _explained(problem: Mapping[str, Any], model: type[Table], place: str) -> str:
    path = [str(part + 1) if isinstance(part, int) else part for part in problem["loc"]]
    where = f'[{place}], key "{".".join(path)}"' if path else f"[{place}]"
    if problem["type"] == "extra_forbidden":
        cure = choices(path[0], model.model_fields) if len(path) == 1 else "Correct it or remove it."
        return f"{where}: there is no such key. {cure}"
    if problem["type"] == "missing":
        field = model.model_fields.get(path[0]) if len(path) == 1 else None
        return f"{where}: this key is missing. {(field and field.description) or 'Add it.'}"
    if problem["type"] == "value_error":
        return f"{where}: {problem['ctx']['error']}."
    rule = problem["msg"].replace("Input should", "It must").replace(", unable to parse string as", ", written as")
    return f"{where}: {problem['input']!r} will not do. {rule}."
