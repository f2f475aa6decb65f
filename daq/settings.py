"""Reading the TOML files that users write, with errors that name the key and the cure."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from .errors import InputError
from .text import read_text
from .units import parse_value
from .wording import did_you_mean


class Model(BaseModel):
    """A table in a user's file. An unknown key is refused, since it is most often a misspelt one."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def measured(kind: str) -> BeforeValidator:
    """Marks a field that is written with any unit of `kind`, and held in the stored unit."""
    return BeforeValidator(lambda value: parse_value(value, kind))


Force = Annotated[float, measured("force")]
Torque = Annotated[float, measured("torque")]
Length = Annotated[float, measured("length")]
Area = Annotated[float, measured("area")]
Stress = Annotated[float, measured("stress")]
Angle = Annotated[float, measured("angle")]
Duration = Annotated[float, measured("duration")]
Temperature = Annotated[float, measured("temperature")]
Strain = Annotated[float, measured("strain")]
Voltage = Annotated[float, measured("voltage")]
Resistance = Annotated[float, measured("resistance")]
Ratio = Annotated[float, measured("ratio")]

M = TypeVar("M", bound=BaseModel)


def _toml_cure(line: str) -> str:
    if "\\" in line:
        return "Write a Windows path with / or in 'single quotes'."
    if re.search("[“”„‘’＂＝\u3000\u00a0]", line):
        return 'Retype the line with straight quotes ("), a plain = and plain spaces.'
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write decimals with a point."
    return 'Write each line as key = value, each key once, with text and units in quotes: force = "205 kN".'


def parse_toml(text: str, origin: Path | str) -> dict[str, Any]:
    """Parses TOML text with any line ends. `origin` names it in an error."""
    text = re.sub(r"\r+\n?", "\n", text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        lines = text.rstrip("\n").split("\n")
        at = re.search(r"at line (\d+)", str(error))
        number = min(int(at[1]), len(lines)) if at else len(lines)
        line, cause = lines[number - 1].strip(), str(error).rpartition(" (at ")[0].lower()
        raise InputError(f"{origin}, line {number}: {cause} in `{line[:80]}`. {_toml_cure(line)}") from None
    except RecursionError:
        raise InputError(f"{origin}: its brackets are nested too deeply to read. Remove the surplus ones.") from None
    except ValueError:  # Python refuses to convert an integer of thousands of digits.
        raise InputError(f"{origin}: a number in it has thousands of digits. Correct it.") from None


def read_toml(path: Path) -> dict[str, Any]:
    """Reads a TOML file in any encoding that an editor may have given it."""
    return parse_toml(read_text(path), path)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _keys_at(model: type[BaseModel], place: tuple[int | str, ...]) -> list[str]:
    """The keys that the table at `place` takes. Parts that the user named, such as a channel's, are passed over."""
    keys = {field.alias or name: field for name, field in model.model_fields.items()}
    for depth, part in enumerate(place):
        if part in keys:
            inner = _models_in(keys[str(part)].annotation)
            return sorted({key for each in inner for key in _keys_at(each, place[depth + 1 :])})
    return sorted(keys)


def _cause(model: type[BaseModel], problem: Mapping[str, Any]) -> str:
    match problem["type"]:
        case "extra_forbidden":
            keys = _keys_at(model, problem["loc"][:-1])
            hint = did_you_mean(str(problem["loc"][-1]).lower(), keys)
            cure = hint or f"Remove it; the keys here are {', '.join(keys)}."
            return f"this key is not known. {cure}"
        case "missing":
            return "this key is missing. Add it."
        case "value_error":
            return str(problem["ctx"]["error"])
        case "model_type" | "dict_type":
            return f"{problem['input']!r} stands where a table belongs. Write [{problem['loc'][-1]}] above its keys."
    rule = problem["msg"].removeprefix("Input ")
    return f"{problem['input']!r} cannot be used: {'it ' if rule != problem['msg'] else ''}{rule}. Correct it."


def validate(model: type[M], data: Any, origin: Path | str, table: str = "") -> M:
    """Checks `data` against `model`. `origin` names the file in an error, and `table` the place of `data` in it."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # A misspelt key is also a missing one: name the misspelling first.
        problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        causes = []
        for problem in problems[:5]:
            key = ".".join(str(part) for part in (table, *problem["loc"]) if part != "")
            causes.append((key, _cause(model, problem)))
        raise InputError.at_keys(origin, *causes) from None
