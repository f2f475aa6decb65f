"""Every kind of study answers in one screen, and its result has what all of them share."""

import pytest

from boltrig.app import assess


@pytest.mark.parametrize("kind", ["slip", "torque-window", "ellipse", "endurance", "flange"])
def test_each_example_fits_one_screen_and_keeps_the_rest_for_details(cli, root, kind):
    path = root / "configs" / "studies" / f"{kind}.toml"
    short, whole = (cli("assess", path, *option).out for option in ([], ["--details"]))
    assert len(short.splitlines()) <= 25 < len(whole.splitlines())
    assert max(map(len, short.splitlines())) <= 100
    result, found = assess(path), cli("assess", path, "--json").json
    for key in ("pf", "pf_upper", "pf_lower", "verdict"):
        assert getattr(result, key) == found.get(key)
    assert all(each.sentence in " ".join(short.split()) for each in result.assumptions)
