import numpy as np

from sfm.ranges import BOOLEAN, FORGETTING


def test_a_boolean_is_nothing_but_true_or_false():
    assert [BOOLEAN.encode(value) for value in (True, False, np.True_)] == [1.0, 0.0, 1.0]
    assert [BOOLEAN.allows(value) for value in (np.False_, 1, 0.0, "false", None)] == [True] + 4 * [False]


def test_a_number_or_a_name():
    valid = FORGETTING.or_named(auto=-1.0)
    assert [valid.encode(value) for value in ("auto", 0.5, 1)] == [-1.0, 0.5, 1.0]
    assert valid.allows("auto") and not any(map(valid.allows, ("Auto", "0.5", -1.0, True, None)))
    assert str(valid) == "'auto' or a number in (0, 1]"
