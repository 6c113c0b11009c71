"""The cookbook of constraints."""

from pages import COOKBOOK, assert_examples_hold


def test_the_cookbook_prints_what_it_says(folder):
    assert_examples_hold(COOKBOOK)
