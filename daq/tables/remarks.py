"""Whether a remark beside a reading speaks against it."""

import re

from .names import fold

_HARMED = (
    "(missing|loose|broken?|sheared|cracked|snapped|stripped|galled|galling|seized|fehlt|locker|gebrochen|gerissen)"
)
_DAMAGE = rf"\b{_HARMED}\b|(欠損|欠落|脱落|折損|破断|亀裂|緩み|ゆるみ|共回り|焼付き|かじり)(?![ は]?(なし|無))"
_DENIED = rf"\b(no|not|none|nothing|without|nicht) ((bolt|nut|thread)s? )?(\w+ n?or )?{_HARMED}"
# A twist-off bolt is tight when its spline breaks off.
_MEANT_TO_BREAK = r"\b(spline|tip|pin ?tail)s? (sheared|snapped|broken?)|ピンテール[のが]?(正常)?破断"
_REJECTIONS = ("ng", "nok", "nio", "n i o", "not ok", "fail", "failed", "reject", "rejected", "不良", "不合格")


def is_rejection(remark: str) -> bool:
    """Whether the remark is a verdict against the bolt, such as "NG"."""
    return fold(remark) in _REJECTIONS


def speaks_of_a_fault(remark: str) -> bool:
    """Whether the remark rejects the bolt or tells of damage, such as "head sheared off"."""
    # Each clause by itself, since the "no" of "Rust: no, loose" denies nothing after it.
    clauses = [re.sub(f"{_DENIED}|{_MEANT_TO_BREAK}", "", fold(each)) for each in re.split("[,;.]", remark)]
    return is_rejection(remark) or any(re.search(_DAMAGE, each) for each in clauses)
