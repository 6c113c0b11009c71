"""How often our runs on a stand-in find its optimum, beside how often a paper's runs did."""

from collections.abc import Sequence

from .comparing import STAND_IN, Cell, Comparison
from .sampling import rate_p

HIT_RATE = "hit rate, %"


def compare_hit_rate(
    measured: Sequence[Cell], case: str, *, printed: tuple[int, int] | None
) -> Comparison:
    """Pool the runs of some cells. `printed` is the paper's hits and runs, if it gives them.

    Without a proven optimum there is no hit rate, and so nothing to compare.
    """
    hits, runs = sum(cell.gaps.hits for cell in measured), sum(cell.runs for cell in measured)
    is_known = runs > 0 and all(cell.proven for cell in measured)
    return Comparison(
        case=case,
        figure=HIT_RATE,
        printed=100 * printed[0] / printed[1] if printed else None,
        ours=100 * hits / runs if is_known else None,
        runs=runs,
        instance=STAND_IN,
        better="higher" if is_known else None,
        p_value=rate_p(hits, runs, *printed) if printed and is_known else None,
    )
