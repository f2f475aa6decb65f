"""Values that are given as text with a unit, on the command line or as an argument."""

from ..daq.errors import InputError
from ..daq.units import parse_value


def _named(option: str) -> str:
    """An option under both of its names, that of Python first."""
    return f"`{option[2:].replace('-', '_')}` or {option}" if option.startswith("--") else option


def option_value(option: str, text: str | None, kind: str) -> float | None:
    """An option's value in its stored unit, with the option named in any error."""
    try:
        return None if text is None else parse_value(text, kind)
    except InputError as error:
        raise InputError(f"{_named(option)}: {error}") from None


def positive_value(option: str, text: str | None, kind: str) -> float | None:
    """The same, for a value that must be above zero."""
    if (value := option_value(option, text, kind)) is not None and value <= 0:
        raise InputError(f"{_named(option)}: {text} cannot be used. Give a value above zero.")
    return value


def percent(option: str, text: str | None) -> float | None:
    """A percentage. A bare number is refused, since 0.1 may mean a tenth or a thousandth."""
    if text is not None and not text.strip().endswith(("%", "％")):
        raise InputError(f'{_named(option)}: {text} has no unit. Write it as a percentage, such as "{text} %".')
    share = option_value(option, text, "ratio")
    return None if share is None else 100 * share
