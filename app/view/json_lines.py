"""Results as strict JSON, one object a line."""

import dataclasses
import datetime
import json
import math
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from ...analysis.verdicts import Decision
from .blocks import Result
from .wording import assumption_text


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
    decision = getattr(result, "decision", None)  # a user's own kind of result may have none
    judged = {} if decision is None else decision_json(decision)
    return {**result.to_json(), **judged, "simulated": result.simulated, "warnings": list(result.warnings)}


def decision_json(decision: Decision) -> dict[str, Any]:
    """The keys that every verdict has."""
    waived = [each for each in decision.assumptions if each.justification]
    return {
        "verdict": decision.verdict,
        "reasons": [
            {"code": each.code, "sentence": each.sentence, "cure": each.cure, "waivable": each.waivable}
            for each in decision.reasons
        ],
        "assumptions": [assumption_text(each) for each in decision.assumptions],
        "assumption_codes": [each.code for each in decision.assumptions],
        "waived": [{"code": each.code, "justification": each.justification} for each in waived],
    }


def print_json(data: Mapping[str, Any]) -> None:
    """Prints one object, with `warnings`, and flushes. It is ASCII, so no code page can damage it."""
    print(json.dumps(plain({**data, "warnings": data.get("warnings", [])}), allow_nan=False), flush=True)
