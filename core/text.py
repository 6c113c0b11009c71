"""Numbers and users' text as people read them."""

import re
import unicodedata

UNKNOWN = "-"
_LONGEST_STEM = 80


def number(value: float | None) -> str:
    """A figure with thousands separators and no needless digits."""
    if value is None:
        return UNKNOWN
    if 0 < abs(value) < 0.01:
        return f"{value:.4g}"
    decimals = 4 if abs(value) < 10_000 else 2
    return f"{value + 0.0:,.{decimals}f}".rstrip("0").rstrip(".")


def percent(fraction: float | None, decimals: int = 2) -> str:
    """A fraction as a percentage. What is above zero never shows as zero."""
    if fraction is None:
        return UNKNOWN
    least = 10.0**-decimals
    if 0 < 100 * fraction < least:
        return f"<{least:.{decimals}f}%"
    return f"{100 * fraction:.{decimals}f}%"


def percent_range(least: float | None, most: float | None) -> str:
    """Two ends of a share for a table, as in "0.90-5.40%", or as much of them as is known."""
    if most is None:
        return UNKNOWN if least is None else f"\N{GREATER-THAN OR EQUAL TO}{percent(least)}"
    if least is None or least >= most or percent(least) == percent(most):
        return percent(most)
    return f"{percent(least).removesuffix('%') if least else 0}\N{EN DASH}{percent(most)}"


def duration(seconds: float | None) -> str:
    """Computing time."""
    if seconds is None:
        return UNKNOWN
    return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:,.1f} s"


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 line" or "4 lines"."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def printable(text: str) -> str:
    """Text with control characters spelt out, so that it cannot steer a terminal."""
    return "".join(
        ascii(c)[1:-1] if c != "\n" and unicodedata.category(c) in ("Cc", "Cs") else c for c in text
    )


def file_stem(text: str) -> str:
    """Text reduced to a name that is safe in any file system and in LaTeX. It may be empty."""
    unaccented = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "-".join(re.findall("[a-z0-9]+", unaccented.lower()))[:_LONGEST_STEM]
