"""From the rig's numbering to the tool, and back to the readings."""

from boltrig.app.recording.record import record

RIG = """
[instruments.tool]
driver = "open-protocol"
address = "sim"
send_ids = true

[channels.torque]
source = "tool"
quantity = "torque"

[numbering]
bolts_per_joint = 2
"""


def test_each_reading_stands_on_the_bolt_whose_id_came_back(tmp_path):
    (tmp_path / "rig.toml").write_text(RIG, encoding="utf-8")
    readings = record(tmp_path / "rig.toml", tmp_path, count=3).run.readings
    assert list(readings["wrench_label"]) == ["J1-B1", "J1-B2", "J2-B1"]
    assert [f"{joint}-B{bolt}" for joint, bolt in zip(readings["joint"], readings["bolt"], strict=True)] == list(
        readings["wrench_label"]
    )
