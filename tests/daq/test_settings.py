import pytest

from boltrig.daq.errors import InputError
from boltrig.daq.files import replacing, write_text
from boltrig.daq.settings import Force, Model, parse_toml, read_toml, validate


class Channel(Model):
    limit: Force


class Rig(Model):
    channels: dict[str, Channel]


def load(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "rig.toml"
    path.write_bytes(text.encode(encoding))
    return validate(Rig, read_toml(path), path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_notepad_files_read_alike(tmp_path, encoding):
    assert load(tmp_path, '[channels."軸力"]\r\nlimit = "2000 N"\r\n', encoding).channels["軸力"].limit == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('limt = "2 kN"', 'channels.a.limt: this key is not known. Did you mean "limit"'),
        ('colour = "2 kN"', "the keys here are limit"),
        ("", "channels.a.limit: this key is missing"),
        ("limit = 2", "channels.a.limit: 2 has no unit"),
        ("limit = 2 kN", "line 2: .* in quotes"),
        ("limit = “2 kN”", "line 2: .*straight quotes"),
        (r'limit = "C:\data"', "line 2: .*Windows path"),
    ],
)
def test_an_error_names_the_place_the_cause_and_the_cure(tmp_path, line, message):
    with pytest.raises(InputError, match=f"rig.toml, .*{message}"):
        load(tmp_path, f"[channels.a]\n{line}\n")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "fit.json"
    write_text(path, "old")
    with pytest.raises(OSError, match="No space left"), replacing(path) as temporary:
        temporary.write_text("half", encoding="utf-8")
        raise OSError(28, "No space left on device")
    assert [(each.name, each.read_text(encoding="utf-8")) for each in tmp_path.iterdir()] == [("fit.json", "old")]


@pytest.mark.parametrize("value", ["[" * 5000 + "]" * 5000, "9" * 5000], ids=["nested", "long"])
def test_a_value_beyond_python_s_limits_is_bad_input(value):
    with pytest.raises(InputError, match=r"rig\.toml: "):
        parse_toml(f"a = {value}", "rig.toml")
