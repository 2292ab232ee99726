from planner.formats.numbers import proved


def test_bounds_that_agree_are_one_rounded_number():
    assert proved(0.8099999999975, 0.8100000001, "here") == "0.81 here, proved to the digits shown"


def test_bounds_that_differ_are_both_shown_and_nearly_1_is_not_1():
    assert proved(0.5, 0.75) == "[0.5, 0.75], proved"
    assert proved(0.99999999, 1).startswith("[0.9999999")
