import pytest

from boltrig.daq.errors import InputError
from boltrig.daq.text import read_text


def saved(tmp_path, data):
    (tmp_path / "file").write_bytes(data)
    return tmp_path / "file"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *[("軸力 µε,1\n2,3\n", each) for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")],
        *[(text, "cp932") for text in ("継手,軸力(t)", "温度 ℃", "strain μ", "ﾎﾞﾙﾄ,ﾄﾙｸ", "No.1軸力", "T,計")],
        *[(text, "cp1252") for text in ("Länge,Größe", "T (°C),µm", "N·m", "Young’s", "Prüfzeit", "N/mm²", "élan")],
    ],
)
def test_finds_the_encoding(tmp_path, text, encoding):
    assert read_text(saved(tmp_path, text.encode(encoding))) == text


def test_every_line_end_becomes_a_line_feed(tmp_path):
    assert read_text(saved(tmp_path, b"a\r\nb\rc\n")) == "a\nb\nc\n"


def test_looks_past_a_long_plain_start(tmp_path):
    text = "1,2\n" * 400_000 + "平均,2\n"
    assert read_text(saved(tmp_path, text.encode("cp932"))) == text


@pytest.mark.parametrize(
    ("text", "encoding"), [("螺栓编号,轴力", "gbk"), ("Болт,Усилие", "cp1251"), ("볼트,축력", "cp949")]
)
def test_another_code_page_is_asked_for(tmp_path, text, encoding):
    path = saved(tmp_path, text.encode(encoding))
    with pytest.raises(InputError, match="--encoding"):
        read_text(path)
    assert read_text(path, encoding) == text


@pytest.mark.parametrize(
    ("data", "message"),
    [("Größe\n".encode() + "Höhe".encode("cp1252"), "mixes UTF-8"), (bytes(range(256)) * 4, "not a text file")],
)
def test_refuses_what_is_not_one_text(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        read_text(saved(tmp_path, data))


def test_names_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)
