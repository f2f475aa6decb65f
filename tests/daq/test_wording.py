from boltrig.daq.wording import counted, did_you_mean, first_few, listed


def test_lists_of_any_length():
    assert [listed("abc"[:n], "or") for n in range(4)] == ["", "a", "a or b", "a, b or c"]
    assert [first_few(list("abcd"[:n]), 2) for n in (1, 2, 4)] == ["a", "a, b", "a, b and 2 more"]


def test_only_one_is_singular():
    assert [counted(n, "bolt") for n in range(3)] == ["0 bolts", "1 bolt", "2 bolts"]


def test_only_a_near_name_is_offered():
    assert did_you_mean("torqe", ["force", "torque"]) == 'Did you mean "torque"?'
    assert did_you_mean("lot", ["force", "torque"]) is None
