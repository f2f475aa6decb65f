"""Forms as data, so that what a job asks for, and its checks, need no browser."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ....daq.errors import InputError
from ....daq.units import parse_value
from ...view.wording import fill, joined

Answers = Mapping[str, str]
_LARGEST_COUNT = 1000


@dataclass(frozen=True)
class Field:
    """One question. With `choices`, which map each answer to its label, it is a list to pick from."""

    key: str
    label: str
    default: str = ""
    choices: Mapping[str, str] = field(default_factory=dict, hash=False)
    kind: str = ""
    """`count`, `number`, or the kind of a quantity that is written with its unit. Without one it is free text."""
    required: bool = False
    example: str = ""
    follows: str = ""
    """The key of the answer that this one holds for. When that changes, this is asked afresh."""


@dataclass(frozen=True)
class Group:
    """Questions under one heading."""

    title: str
    fields: Sequence[Field]
    note: str = ""


def completed(groups: Sequence[Group], answers: Answers) -> dict[str, str]:
    """An answer to each question, with the default where there is none. Answers to other questions are dropped."""
    fields = [each for group in groups for each in group.fields]
    return {each.key: answers.get(each.key, each.default).strip() for each in fields}


def checked(groups: Sequence[Group], answers: Answers) -> dict[str, str]:
    """The answers that are not empty. Raises InputError, with the field's label, at the first that will not do."""
    given = completed(groups, answers)
    for each in (each for group in groups for each in group.fields):
        if given[each.key]:
            _check(each, given[each.key])
        elif each.required:
            raise InputError(fill('"{label}" is empty. Fill it in.', label=each.label))
    return {key: text for key, text in given.items() if text}


def _check(asked: Field, text: str) -> None:
    if asked.choices and text not in asked.choices:
        raise InputError(f'"{asked.label}" cannot be "{text}". Choose from its list.')
    if asked.kind == "count":
        whole_number(asked.label, text, _LARGEST_COUNT)
    elif asked.kind == "number":
        if not text.replace(".", "", 1).isdecimal():
            raise InputError(fill('"{label}" must be a plain number, such as 0.12.', label=asked.label))
    elif asked.kind:
        try:
            parse_value(text, asked.kind)
        except InputError as error:
            raise InputError(joined([asked.label, str(error)], ": ")) from None


def whole_number(label: str, text: str, most: int) -> int:
    """The count that was typed into the field with this label."""
    if not (text.isdecimal() and 1 <= int(text) <= most):
        raise InputError(fill('"{label}" must be a whole number from 1 to {most}.', label=label, most=most))
    return int(text)


def named(*names: str) -> dict[str, str]:
    """Choices that are their own labels."""
    return {name: name for name in names}


def laboratory_group(labels: Answers) -> Group:
    """Who tests, and under which conditions. Only the names carry over from earlier work."""
    fields = [
        Field("laboratory", fill("Laboratory"), labels.get("laboratory", "")),
        Field("operator", fill("Operator"), labels.get("operator", "")),
        Field("temperature", fill("Temperature"), kind="temperature", example="22 °C"),
        Field("conditions", fill("Conditions"), example=fill("45 % humidity")),
    ]
    return Group(fill("Laboratory"), fields)
