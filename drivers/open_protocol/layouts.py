"""The tagged data fields of MIDs 0002, 0061 and 0065, for reading and for writing."""

from collections.abc import Mapping
from functools import cache

from ..errors import ProtocolError, quoted
from .framing import HEADER, Message, Mid

# Each field is name:width, in the order of its tag. A field with no name is not used here.
_STARTED = [
    "cell:4 channel:2 name:25",
    ":3",
    ":19 software:19 :19",
    ":24 serial:10",
    "system:3 :3",
    ":1 :1 station:10 :25 :1",
]
_RESULT_1 = (
    "cell:4 channel:2 name:25 workpiece:25 :2 parameter_set:3 :4 batch_counter:4 ok:1 :1 :1 :6 :6 target:6 torque:6 "
    ":5 :5 :5 angle:5 stamp:19 changed:19 :1 id:10"
)
_RESULT_2 = (
    "cell:4 channel:2 name:25 workpiece:25 :4 parameter_set:3 strategy:2 :5 :4 batch_counter:4 ok:1 :1 :1 :1 :1 :1 :1 "
    ":1 :1 errors:10 :6 :6 target:6 torque:6 :5 :5 :5 angle:5 :5 :5 :5 :3 :3 :3 :6 :6 :6 :6 :6 :6 id:10 :5 :5 tool:14 "
    "stamp:19 changed:19"
)
_STORED_1 = "id:10 workpiece:25 parameter_set:3 batch_counter:4 ok:1 :1 :1 torque:6 angle:5 stamp:19 :1"
_STORED_2 = (
    "id:10 workpiece:25 :4 parameter_set:3 strategy:2 :5 :4 batch_counter:4 ok:1 :1 :1 :1 :1 :1 :1 :1 :1 errors:10 "
    "torque:6 angle:5 :5 :3 :6 :6 :5 :5 tool:14 stamp:19"
)
_STORED_3 = f"{_STORED_2} unit:1 kind:2"
_LAYOUTS: dict[int, dict[int, str]] = {
    Mid.STARTED: {revision: " ".join(_STARTED[:revision]) for revision in range(1, 7)},
    Mid.RESULT: {1: _RESULT_1, 2: _RESULT_2, 3: f"{_RESULT_2} :25 unit:1 kind:2"},
    Mid.STORED_RESULT: {
        1: _STORED_1,
        2: _STORED_2,
        3: _STORED_3,
        7: f"{_STORED_3} :25 :25 :25 :4 :6 :10 station:10 :25",
    },
}
_TEXT = ("name", "workpiece", "tool", "software", "serial")


@cache
def _layout(mid: int, revision: int) -> list[tuple[str, int]]:
    """Revisions after the second only append fields, so an unlisted one is read as the nearest below it."""
    known = max(listed for listed in _LAYOUTS[mid] if listed <= revision)
    return [(name, int(width)) for name, width in (field.split(":") for field in _LAYOUTS[mid][known].split())]


def read_fields(message: Message) -> dict[str, bytes]:
    """The named fields, stripped. Every tag is checked, since nothing else shows that the fields are in place."""
    fields, place = {}, 0
    for tag, (name, width) in enumerate(_layout(message.mid, message.revision), start=1):
        field = message.data[place : place + 2 + width]
        if field[:2] != b"%02d" % tag or len(field) < 2 + width:
            if message.mid == Mid.STARTED and tag > 3:
                break  # Makers differ in what they say about themselves, and no reading depends on it.
            raise ProtocolError(
                f"MID {message.mid:04d}, revision {message.revision}, has {quoted(field)} at byte "
                f"{HEADER + place + 1}, where field {tag:02d} belongs"
            )
        if name:
            fields[name] = field[2:].strip(b" \x00")
        place += 2 + width
    return fields


def write_fields(mid: int, revision: int, values: Mapping[str, str | int]) -> Message:
    """The message with these values, and zero in every other field."""
    data = ""
    for tag, (name, width) in enumerate(_layout(mid, revision), start=1):
        text = str(values.get(name, ""))
        data += f"{tag:02d}" + (text.ljust(width) if name in _TEXT else text.zfill(width))[:width]
    return Message(mid, revision, data.encode("ascii", "replace"))
