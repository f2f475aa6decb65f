"""Results as strict JSON, one object a line."""

import dataclasses
import datetime
import json
import math
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from .blocks import Result


def plain(value: Any) -> Any:
    """`value` in JSON's own types. NaN and infinity, which JSON lacks, become null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    match value:
        case float():
            return value if math.isfinite(value) else None
        case Mapping():
            return {str(key): plain(item) for key, item in value.items()}
        case list() | tuple():
            return [plain(item) for item in value]
        case datetime.date():
            return value.isoformat()
        case PurePath():
            return str(value)
    return value


def result_object(result: Result) -> dict[str, Any]:
    """All that `--json` prints for a result."""
    return {**result.to_json(), "simulated": result.simulated, "warnings": list(result.warnings)}


def print_json(data: Mapping[str, Any]) -> None:
    """Prints one object, with `warnings`, and flushes. It is ASCII, so no code page can damage it."""
    print(json.dumps(plain({**data, "warnings": data.get("warnings", [])}), allow_nan=False), flush=True)
