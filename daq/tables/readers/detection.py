"""Tells a file's format by its content, and hands the file to that format's reader."""

import codecs
import os
import re
from dataclasses import replace
from pathlib import Path

from ...errors import InputError
from ...files import JOURNAL_START
from ...text import NotDecodedError, open_text, opened
from ..cells.dialect import MAX_BYTES
from ..options import ReadOptions
from ..table import Table
from .delimited import read_delimited

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CATMAN_VERSIONS = range(5010, 5020)
_UNPACK = "Unpack it first"
_PICTURE = "a picture. Type its values into a sheet"
_OTHER_FORMATS = {
    b"%PDF": "a PDF document. Export the data from the program that made it as CSV or xlsx",
    JOURNAL_START: "the journal of a recording. Seal it first with: boltrig recover",
    b"TDSh": "the index of a TDMS file. Name the .tdms file itself",
    b"MATLAB 7.3": "a MATLAB file of version 7.3. Save it again with -v7",
    b"MDF     ": "an ASAM MDF recording. Export it as CSV from the logger's program, or with asammdf",
    b"UnFinMF ": "an unfinished ASAM MDF recording. Open it in the logger's program, and export it as CSV",
    b"|CF,2,": "an imc FAMOS file. In FAMOS or imc STUDIO, export it as ASCII or Excel",
    b"MULTI_STREAM_FILE": "a Dewesoft recording. In DewesoftX, export it as text or Excel",
    b"SQLite format 3": "an SQLite database. Export the table as CSV",
    b"\x00\x01\x00\x00Standard ": "an Access database. In Access, export the table to Excel",
    b"PAR1": "a Parquet file. Read it with pandas, and pass the DataFrame or save that as CSV",
    b"\x93NUMPY": "a NumPy array. Load it with numpy, and pass the array or save it as CSV",
    b"CDF\x01": "a NetCDF file. Export its variables as CSV",
    b"{\\rtf": "an RTF document. Copy its table into Excel, and save that as xlsx",
    b"\x1f\x8b": f"packed with gzip. {_UNPACK}",
    b"7z\xbc\xaf": f"a 7-Zip archive. {_UNPACK}",
    b"Rar!\x1a": f"a RAR archive. {_UNPACK}",
    b"\x89PNG": _PICTURE,
    b"\xff\xd8\xff": _PICTURE,
}
# These have no signature that we know, so their suffixes only explain a file that could not be read.
_OTHER_SUFFIXES = {
    (".zs2", ".zse"): "a ZwickRoell testXpert series. In testXpert, export it as ASCII or Excel",
    (".gbd",): "a Graphtec recording. In the logger's program, convert it to CSV",
    (".mem",): "a HIOKI recording. In Logger Utility or Wave Viewer, convert it to CSV",
    (".ks2", ".ks3"): "a Kyowa recording. In DCS-100A or DAS-200A, convert it to CSV",
    (".dxd", ".d7d", ".dxz"): "a Dewesoft recording. In DewesoftX, export it as text or Excel",
    (".tdm", ".tdx"): "a DIAdem file. In DIAdem, save it as TDMS",
    (".wdf",): "a Yokogawa recording. In Xviewer, save it as CSV",
    (".mat",): "a MATLAB file of version 4. Save it again with -v7",
}


def read_file(path: Path, options: ReadOptions) -> list[Table]:
    """The file's tables with their names and units, before anything is reshaped or given a meaning."""
    with opened(path) as file:
        start, size = file.read(64), os.fstat(file.fileno()).st_size
    if size > MAX_BYTES:
        raise InputError(f"{path.name} has {size / 2**30:.1f} GB, and the limit is {MAX_BYTES >> 30} GB. Split it.")
    for signature, what in _OTHER_FORMATS.items():
        if start.startswith(signature):
            raise InputError(f"{path.name} is {what}.")
    try:
        return _read(path, start, options)
    except InputError:
        for suffixes, what in _OTHER_SUFFIXES.items():
            if path.suffix.lower() in suffixes and not start.startswith(b"MATLAB"):
                raise InputError(f"{path.name} seems to be {what}.") from None
        raise


def _read(path: Path, start: bytes, options: ReadOptions) -> list[Table]:
    if start.startswith(_WORKBOOKS):
        from .workbook import read_workbook

        return read_workbook(path, options)
    if start.startswith(b"TDSm"):
        from .labview import read_tdms

        return read_tdms(path, options)
    if start.startswith(b"MATLAB 5.0 MAT-file"):
        from .matlab import read_matlab

        return [read_matlab(path, options)]
    if len(start) > 8 and int.from_bytes(start[:2], "little") in _CATMAN_VERSIONS:
        from .catman import read_catman

        return [read_catman(path)]
    if re.match(rb"K0100 +\d|K[12]\d{3}/\d+ ", start.removeprefix(codecs.BOM_UTF8)):
        from .qdas import read_qdas

        return [read_qdas(path, options)]
    if path.suffix.lower() == ".toml":
        raise InputError(f"{path.name} is a rig or a study, not a table. Use boltrig check or boltrig assess for it.")
    if not start.removeprefix(codecs.BOM_UTF8):
        raise InputError(f"{path.name} is empty. Export or copy it again.")
    return [_read_text(path, options)]


def _read_text(path: Path, options: ReadOptions) -> Table:
    with open_text(path, options.encoding, hasty=True) as stream:
        opening, likely = stream.read(200).lstrip(), stream.encoding
    if opening.startswith("LabVIEW Measurement"):
        from .labview import read_lvm

        return read_lvm(path, options)
    if re.match(r'\{\s*["}]|\[\s*[{\[]', opening):
        from .rexroth import read_rexroth

        return read_rexroth(path, options)
    if re.match(r"\d{4}006[15][\d ]{12}01", opening):
        from ..capture import read_capture

        return read_capture(path)
    if re.match(r"(?i)<(\?xml|!doctype|html|table)", opening):
        raise InputError(f"{path.name} is XML or HTML, not a table. Open it in Excel and save it as xlsx or CSV.")
    try:
        return read_delimited(path, replace(options, encoding=likely))
    except NotDecodedError:  # a word far down in a file that is ASCII until then
        return read_delimited(path, options)
