"""Photos of a joint or a bolt. They are kept among a run's details, which its digest covers."""

import base64
import hashlib
import io
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...daq.errors import InputError
from ..view.wording import fill

PREFIX = "photo/"
_LONGEST_SIDE = 1280  # pixels: 160 dpi across a sheet, in about 200 kB
_LARGEST_BYTES = 50_000_000


@dataclass(frozen=True)
class Photo:
    """One photo. `bolt` is empty for one of the whole joint."""

    joint: str
    bolt: str
    caption: str
    jpeg: str
    """In base64."""
    original_sha256: str
    """That of the file as the camera made it."""

    @classmethod
    def of(cls, data: bytes, joint: str, bolt: str, caption: str) -> "Photo":
        """A camera's file, turned upright and made small. Its metadata, such as where it was taken, are dropped."""
        from PIL import Image, ImageOps

        if len(data) > _LARGEST_BYTES:
            raise InputError(fill("The photo is over 50 MB. Take it at a lower resolution."))
        small = io.BytesIO()
        try:
            with Image.open(io.BytesIO(data), formats=("JPEG", "PNG", "WEBP")) as image:
                image.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
                ImageOps.exif_transpose(image).convert("RGB").save(small, "JPEG", quality=80)
        except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
            raise InputError(
                fill("The photo is no whole JPEG, PNG or WebP picture. Save it as one of these.")
            ) from None
        jpeg = base64.b64encode(small.getvalue()).decode("ascii")
        return cls(joint, bolt, caption.strip(), jpeg, hashlib.sha256(data).hexdigest())

    @property
    def address(self) -> str:
        """The picture as a `data:` address, for a page."""
        return f"data:image/jpeg;base64,{self.jpeg}"


def photos_in(details: Mapping[str, Any]) -> list[Photo]:
    """The photos among a run's details, in the order in which they were taken."""
    return [Photo(**value) for name, value in details.items() if name.startswith(PREFIX)]
