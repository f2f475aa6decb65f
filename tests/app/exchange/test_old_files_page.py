import re
import shlex

from boltrig.daq.sources import read_source


def test_the_commands_of_the_page_work(root, cli, tmp_path, monkeypatch):
    page = (root / "docs/how-to/old-files.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pier3.csv").write_text(re.search(r"```text\n(.*?)```", page, re.DOTALL)[1], encoding="utf-8")
    outcomes = [cli(*shlex.split(line)) for line in re.findall(r"^boltrig (.*)", page, re.MULTILINE)]
    assert [each.status for each in outcomes] == [0] * 5
    assert "196.6" in outcomes[1].out
    assert read_source("pier3-readings.xlsx").labels("bolt") == ["001", "002", "003", "001", "002"]
