"""Decodes the text files that users save, whichever editor, spreadsheet or logger wrote them."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .errors import InputError
from .files import note_read

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLOCK_BYTES = 1 << 16
_FAR_BYTES = 1 << 20
_EVIDENCE_BYTES = 1 << 16
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_NOT_ASCII = r"[^\x00-\x7f]+"
_WESTERN_RUN = r"[À-ÿŒœŠšŽž°µ±²³·§©®€£¥«»‘’‚“”„–—…•‰™¼½¾ºª´\xa0]{1,3}"
_CURE = "Save it as UTF-8, or name its encoding with `encoding` (--encoding)"


class NotDecodedError(InputError):
    """Somewhere the file is not in the encoding that it was opened with."""


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """Opens a user's file for reading, and says in plain words why when that fails."""
    try:
        with path.open("rb") as file:
            note_read(path)
            yield file
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and the folder.") from None
    except OSError as error:
        cause = "it is a folder" if path.is_dir() else (error.strerror or str(error)).lower()
        raise InputError(f"{path} cannot be read: {cause}. Name a file that no other program has locked.") from None


def read_text(path: Path, encoding: str | None = None) -> str:
    """The whole text of a file, with no byte-order mark and with every line end as a line feed."""
    with open_text(path, encoding) as stream:
        return stream.read()


@contextmanager
def open_text(path: Path, encoding: str | None = None, *, hasty: bool = False) -> Iterator[io.TextIOWrapper]:
    """Opens a text file in its own encoding, for reading in pieces. Every line end reads as a line feed.

    With `hasty`, only the start of a long file is searched for signs of its encoding.
    """
    with opened(path) as file:
        codec = _detect(file, path, encoding, hasty)
        file.seek(0)
        try:
            with io.TextIOWrapper(file, encoding=codec) as stream:
                yield stream
        except UnicodeError:
            raise NotDecodedError(f"{path} is not {codec} text throughout. {_CURE}.") from None


def _detect(file: BinaryIO, path: Path, asked: str | None, hasty: bool) -> str:
    start = file.read(4096)
    for mark, codec in _MARKS:
        if start.startswith(mark):
            return codec
    if asked:
        return _known_codec(asked)
    if wide := _unmarked_utf16(start):
        return wide
    if len(_CONTROL.findall(start)) + start.rstrip(b"\0").count(0) // 4 > 2 + len(start) // 50:
        raise InputError(f"{path} is not a text file. Export the data from the program that wrote it as CSV or xlsx.")
    file.seek(0)
    return _code_page(_lines_beyond_ascii(file, hasty), path)


def _known_codec(name: str) -> str:
    try:
        "a".encode(name)
    except LookupError:
        raise InputError(f'"{name}" is not an encoding. Use a name such as utf-8, cp932, cp1252 or gbk.') from None
    return name


def _unmarked_utf16(start: bytes) -> str | None:
    """Digits and separators leave every other byte of UTF-16 zero."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 5 and min(even, odd) <= len(start) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _lines_beyond_ascii(file: BinaryIO, hasty: bool) -> bytes:
    """The first lines that tell encodings apart, wherever in the file they are."""
    found = b""
    while len(found) < _EVIDENCE_BYTES and (block := file.read(_BLOCK_BYTES)):
        if not block.isascii():
            block += file.readline(_EVIDENCE_BYTES)
            found += b"\n".join(line for line in block.splitlines() if not line.isascii()) + b"\n"
        elif (found or hasty) and file.tell() > _FAR_BYTES:
            break
    return found


def _code_page(lines: bytes, path: Path) -> str:
    if _decoded(lines, "utf-8") is not None:
        return "utf-8"
    japanese, western = _decoded(lines, "cp932"), _decoded(lines, "cp1252")
    if japanese and _reads_as_japanese(japanese):
        return "cp932"
    as_utf8 = lines.decode("utf-8", "replace")
    damaged = next(line for line in as_utf8.split("\n") if "\ufffd" in line)[:60]
    if len("".join(re.findall(_NOT_ASCII, as_utf8))) >= 2 * as_utf8.count("\ufffd"):
        raise InputError(
            f'{path} mixes UTF-8 with another encoding, in the line "{damaged}". Retype that line; or, if the whole '
            "file is in another code page, name that with `encoding` (--encoding)."
        )
    if western and all(re.fullmatch(_WESTERN_RUN, run) for run in re.findall(_NOT_ASCII, western)):
        return "cp1252"
    if japanese and _decoded(lines, "gb2312") is None and not re.search(r"[^\x00-\x7f｡-ﾟ]", japanese):
        return "cp932"  # half-width katakana alone, as older loggers write
    raise InputError(
        f'{path}: the encoding of the line "{damaged}" is not UTF-8, UTF-16, CP932 or CP1252. '
        f"{_CURE} (perhaps {_suggestion(lines)})."
    )


def _decoded(data: bytes, codec: str) -> str | None:
    try:
        return data.decode(codec)
    except UnicodeDecodeError:
        return None


def _reads_as_japanese(text: str) -> bool:
    """Western bytes often decode as CP932 too, but to rare kanji, or to one kanji inside a Latin word."""
    outside_words = re.sub(r"(?<=[A-Za-z])[一-鿿](?![^\x00-\x7f])", "", text)
    codes = [char.encode("cp932") for char in outside_words if not char.isascii()]
    leads = [code[0] for code in codes if len(code) == 2]
    common = sum(lead <= 0x98 for lead in leads)  # signs, kana and the first level of JIS X 0208
    return common > 0 and common >= 0.7 * len(leads)


def _suggestion(lines: bytes) -> str:
    from charset_normalizer import from_bytes

    match = from_bytes(lines, cp_isolation=["gbk", "cp949", "big5", "euc_jp", "cp1250", "cp1251", "mac_roman"]).best()
    return match.encoding if match else "gbk, cp949 or cp1250"
