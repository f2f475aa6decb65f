"""Whether a remark beside a reading speaks against it."""

import re

from .names import fold

_DAMAGE = re.compile(
    r"(?<!no )(?<!not )\b(missing|loose|broken?|sheared|cracked|snapped|stripped|fehlt|locker|gebrochen|gerissen)\b"
    r"|(欠損|欠落|脱落|折損|破断|亀裂|緩み|ゆるみ|共回り)(?! ?(なし|無))"
)
_REJECTIONS = ("ng", "nok", "nio", "n i o", "not ok", "fail", "failed", "reject", "rejected", "不良", "不合格")


def is_rejection(remark: str) -> bool:
    """Whether the remark is a verdict against the bolt, such as "NG"."""
    return fold(remark) in _REJECTIONS


def speaks_of_a_fault(remark: str) -> bool:
    """Whether the remark rejects the bolt or tells of damage, such as "head sheared off"."""
    return is_rejection(remark) or _DAMAGE.search(fold(remark)) is not None
