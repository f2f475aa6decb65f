"""Formats other than text and xlsx, and the naming of those that are not read."""

import struct
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

from boltrig.daq.errors import InputError
from boltrig.daq.sources import read_curves, read_source


def zipped(path, parts):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def test_xls_with_its_marks(root):
    table = read_source(root / "fixtures/tables/marked.xls")
    assert (table.labels("joint"), table.labels("Force")) == (["J1", "J1"], ["200.5", "202.5"])
    assert (table.labels("Left"), table.labels("Date")) == (["92", "90"], ["2025-03-14"] * 2)


def test_ods_with_its_marks_and_a_far_cell(tmp_path):
    def row(bolt, force, style=""):
        cells = (
            f'<table:table-cell {style} office:value-type="float" office:value="{each}"/>' for each in (bolt, force)
        )
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    names = "".join(
        f'<table:table-cell office:value-type="string"><text:p>{each}</text:p></table:table-cell>'
        for each in ("Bolt", "Force (kN)")
    )
    spaces = " ".join(
        f'xmlns:{each}="urn:oasis:names:tc:opendocument:xmlns:{each}:1.0"'
        for each in ("office", "table", "text", "style")
    )
    struck = row(2, 999, 'table:style-name="ce1"')
    content = (
        f'<office:document-content {spaces}><office:automatic-styles><style:style style:name="ce1">'
        '<style:text-properties style:text-line-through-style="solid"/></style:style></office:automatic-styles>'
        f'<office:body><office:spreadsheet><table:table table:name="Data"><table:table-row>{names}</table:table-row>'
        f"{row(1, 200.5)}{struck}{row(3, 202.5)}"
        '<table:table-row table:number-rows-repeated="1000000"/><table:table-row>'
        '<table:table-cell table:number-columns-repeated="16000"/>'
        '<table:table-cell office:value-type="string"><text:p><text:s/></text:p></table:table-cell>'
        "</table:table-row></table:table>"
        "</office:spreadsheet></office:body></office:document-content>"
    )
    parts = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "META-INF/manifest.xml": "<manifest/>"}
    table = read_source(zipped(tmp_path / "book.ods", parts | {"content.xml": content}))
    assert (table.labels("Force"), table.origins[0].format) == (["200.5", "202.5"], "ods")


def test_xlsb_says_that_its_marks_are_not_seen(tmp_path):
    def record(kind, data=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(data)]) + data

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    def row(index, kind, value):
        return record(0, struct.pack("<I13x", index)) + record(kind, bytes(8) + value)

    cells = row(0, 6, text("Force (kN)")) + row(1, 5, struct.pack("<d", 200.5)) + row(2, 5, struct.pack("<d", 202.5))
    parts = {
        "xl/workbook.bin": record(156, bytes(8) + text("rId1") + text("Data")) + record(144) + record(132),
        "xl/_rels/workbook.bin.rels": "<Relationships>"
        '<Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>',
        "_rels/.rels": '<Relationships><Relationship Id="rId1" Target="xl/workbook.bin" '
        'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>',
        "xl/worksheets/sheet1.bin": record(148, struct.pack("<4I", 0, 2, 0, 0)) + record(145) + cells + record(146),
    }
    table = read_source(zipped(tmp_path / "book.xlsb", parts))
    assert (table.labels("Force"), "are not seen" in table.warnings[0]) == (["200.5", "202.5"], True)


def test_matlab_vectors_structs_and_scalars(tmp_path):
    variables = {
        "time_s": [0, 0.1, 0.2],
        "rig": {"Torque_Nm": [[0], [300], [600]], "operator": "Sato"},
        "gains": [1, 2],
    }
    savemat(tmp_path / "run.mat", variables)
    (curve,) = read_curves(tmp_path / "run.mat")
    assert (curve.time_s.tolist(), curve.table.pick("torque").values.tolist()) == ([0, 0.1, 0.2], [0, 300, 600])
    assert (curve.table.origins[0].facts["rig.operator"], '"gains"' in curve.table.warnings[0]) == ("Sato", True)


@pytest.mark.parametrize(
    "values",
    [
        "121,4\x140\x1403.04.2025/10:20:00\x0f61\r\n99\x141\x1403.04.2025/10:21:00\x0f0\x14255\r\n",
        "K0001/1 121.4\nK0004/1 03.04.2025/10:20:00\nK0001/2 61\nK0001/1 99\nK0002/1 1\nK0004/1 03.04.2025/10:21:00\n",
    ],
)
def test_qdas_with_and_without_keys(read, values):
    table = read("K0100 2\nK1001 P-1\nK2002/1 Torque\nK2142/1 Nm\nK2002/2 Angle\nK2142/2 deg\n" + values, "results.dfq")
    assert (table.labels("torque"), table.labels("angle")) == (["121.4", ""], ["61", ""])
    assert table.labels("Date") == ["2025-04-03 10:20:00", "2025-04-03 10:21:00"]


def test_catman(read):
    def text(words):
        return struct.pack("<h", len(words)) + words.encode()

    def channel(name, unit, precision):
        extended = struct.pack("<dd124xb7x", 0, 100, precision)
        start = struct.pack("<hi", 0, 3) + text(name) + text(unit) + text("") + struct.pack("<hhdi", 0, 8, 0, 148)
        return start + extended + bytes(5) + text("") + bytes(4)

    header = text("") * 33 + struct.pack("<h16x", 2) + channel("Torque", "Nm", 0) + channel("Bolt force", "kN", 1)
    content = struct.pack("<hi", 5012, 6 + len(header)) + header + struct.pack("<3d3f", 0, 300, 600, 0, 100.5, 201)
    table = read(content, "run.bin")
    assert table.frame().to_dict("list") == {
        "Time": [0, 0.1, 0.2],
        "Torque": [0, 300, 600],
        "Bolt force": [0, 100.5, 201],
    }
    with pytest.raises(InputError, match="ends too soon"):
        read(content[:-2], "run.bin")


def test_a_real_catman_file(shared):
    column = read_source(shared / "data/catman_4byte.bin").column("U10M 500kN")
    assert column.extremes() == pytest.approx((-1.79196, -1.72587), abs=1e-5)


def test_tdms_that_is_cut_before_a_segments_data(tmp_path, read):
    from nptdms import ChannelObject, TdmsWriter

    path = tmp_path / "whole.tdms"
    with TdmsWriter(str(path)) as writer:
        writer.write_segment([ChannelObject("Rig", "Torque", np.arange(4.0))])
    assert read_source(path).doubts == ()
    assert [each.code for each in read(path.read_bytes() + path.read_bytes()[:40]).doubts] == ["cut_short"]


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (b"MDF     4.10    ", "a.mf4", "ASAM MDF"),
        (b"MATLAB 7.3 MAT-file", "a.mat", "-v7"),
        (b"MATLAB 5.0 MAT-file", "a.mat", "not a readable MATLAB"),
        (bytes(range(256)), "a.gbd", "Graphtec"),
    ],
)
def test_other_formats_are_named(read, content, name, message):
    with pytest.raises(InputError, match=message):
        read(content, name)
