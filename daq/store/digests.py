"""The checks that a run carries on its own content.

HDF5 keeps text in a heap that has no checksum, and finds its chunks by an index that has none either. So each
dataset has a CRC-32 of its values, and each part of the run a SHA-256 of the texts that say what the values mean.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray
from zlib_ng.zlib_ng import crc32

CRC, DIGEST = "crc32", "digest"
"""The names of the attributes."""
FIRST_CHECKED_VERSION = 2
_ROOT_TEXTS = ("format", "run_id", "kind", "started_utc", "software", "labels", "details")


class MismatchError(OSError):
    """What was read is not what was sealed."""


def crc_of(values: NDArray[Any], so_far: int = 0) -> int:
    """The CRC-32 of a dataset's values, or of its next rows. Texts of varying length are joined by NULs."""
    if values.dtype.kind == "O":
        return crc32(b"\0".join(values.tolist()), so_far)
    return crc32(np.ascontiguousarray(values).view(np.uint8).data, so_far)


def digest_of(description: Any) -> str:
    """The SHA-256 of a value as compact ASCII JSON."""
    return hashlib.sha256(json.dumps(description, separators=(",", ":")).encode("ascii")).hexdigest()


def root_description(attributes: Mapping[str, Any], attachments: Mapping[str, str]) -> list[Any]:
    """What the digest of the file's root covers."""
    return [*(attributes[name] for name in _ROOT_TEXTS), bool(attributes["simulated"]), list(attachments.items())]


def check_crc(dataset: h5py.Dataset, found: int) -> None:
    """Raises MismatchError unless this is the sum that the dataset was sealed with."""
    if found != dataset.attrs[CRC]:
        raise MismatchError(f"the values of {dataset.name} have changed since it was sealed")


def check_digest(group: h5py.Group, description: Any, what: str) -> None:
    """Raises MismatchError unless the group was sealed with this description."""
    if digest_of(description) != group.attrs[DIGEST]:
        raise MismatchError(f"{what} have changed since it was sealed")
