"""A saved fit's doubts are shown in the reader's language, whatever was done to the file."""

import json

import pandas as pd
import pytest

import boltrig
from boltrig.app import load_fit
from boltrig.app.view.display import Display

from ..left_over import english_left

JAPANESE = Display("us", "ja")


@pytest.fixture
def saved(tmp_path):
    frame = pd.DataFrame({"Force (kN)": [220, 231, 226, 140, 147, 151], "Size": ["M22"] * 3 + ["M16"] * 3})
    boltrig.fit(frame).save(tmp_path / "fit.json")
    return tmp_path / "fit.json"


def test_doubts_are_translated_after_loading(saved):
    (doubt,) = load_fit(saved).measurements.doubts
    assert doubt.sentence.startswith("Bolts of different sizes")
    assert english_left(JAPANESE.text(doubt.sentence)) == []


@pytest.mark.parametrize(
    "phrases",
    [None, 3, [{}], [{"template": "{x.real}", "facts": {"x": 1}}], [{"template": "All is well.", "facts": {}}]],
)
def test_the_english_stands_where_the_phrases_do_not_spell_it(saved, phrases):
    data = json.loads(saved.read_text(encoding="utf-8"))
    saved.write_text(json.dumps(data | {"phrases": phrases}), encoding="utf-8")
    (doubt,) = load_fit(saved).measurements.doubts
    assert JAPANESE.text(doubt.sentence) == data["doubts"][0]["sentence"]
