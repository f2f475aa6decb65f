import json

import pytest

from boltrig.daq.errors import InputError
from boltrig.daq.files import check_not_source, write_text


def test_a_source_is_known_under_another_name(tmp_path):
    source, link, other = (tmp_path / name for name in ("lot.csv", "link.csv", "other.csv"))
    source.touch()
    other.touch()
    link.hardlink_to(source)
    check_not_source(other, [source, tmp_path / "since removed.csv"])
    with pytest.raises(InputError, match="one of the sources"):
        check_not_source(link, [other, source])


def test_a_name_that_is_not_unicode_can_be_written(tmp_path):
    name = b"\x83{.csv".decode("utf-8", "surrogateescape")
    write_text(tmp_path / "fit.json", json.dumps(name, ensure_ascii=False))
    assert json.loads((tmp_path / "fit.json").read_text(encoding="utf-8")) == name
