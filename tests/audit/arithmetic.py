"""Exact numbers: how they are typed into an instance, and when two of them count as the same."""

from fractions import Fraction

PRECISION = Fraction("1e-12")  # relative, for results that are not whole
NEAR = Fraction("1e-9")  # relative: a fractional limit that is missed by less may count as met
TINY = Fraction("1e-10")


class Redraw(Exception):
    """The instance has no clear right answer, or too many plans to list."""


def typed(value):
    """The value as a user would type it: each fraction in it becomes the float of its decimal."""
    if isinstance(value, dict):
        return {key: typed(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(map(typed, value))
    if not isinstance(value, Fraction):
        return value
    if Fraction(repr(float(value))) != value:
        raise Redraw(f"{value} has no short decimal")
    return int(value) if value.denominator == 1 else float(value)


def are_whole(*values):
    return all(Fraction(value).denominator == 1 for value in values)


def within(value, limit, *, whole=False):
    """Whether a value meets its limit. A near miss is redrawn, unless all the data are whole."""
    if not whole and limit < value <= limit + NEAR * abs(limit):
        raise Redraw(f"{value} only just misses {limit}")
    return value <= limit


def clearly_below(low, high, *, whole):
    """Whole numbers differ by any amount, and fractions by more than `PRECISION`."""
    low, high = Fraction(low), Fraction(high)
    return high - low > (0 if whole else PRECISION * max(abs(low), abs(high)))
