import re
import tomllib

import pytest

from boltrig.app.studies import assess


@pytest.mark.parametrize(
    ("kind", "verdict"),
    [("slip", "undecided"), ("torque-window", "pass"), ("ellipse", None), ("endurance", "pass"), ("flange", "pass")],
)
def test_the_example_of_each_page_runs_and_its_json_keys_exist(root, kind, verdict):
    page = (root / "docs" / "methods" / f"{kind}.md").read_text(encoding="utf-8")
    found = assess(tomllib.loads(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])).to_json()
    assert found["verdict"] == verdict
    assert (root / "docs" / re.search(r"\(\.\./(images/.*?)\)", page)[1]).is_file()
    table = page.partition("## JSON keys")[2].partition("\n## ")[0]
    documented = {key for cell in re.findall(r"^\| (`.*?) \|", table, re.MULTILINE) for key in re.findall(r"\w+", cell)}
    assert documented
    assert documented <= found.keys() | found.get("table", [{}])[0].keys()
