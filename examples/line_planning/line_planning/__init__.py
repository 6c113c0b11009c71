"""Line planning for transitopt. The entry point in pyproject.toml names DEFINITION."""

from pathlib import Path

import transitopt as to

from .checker import examine
from .lintim import read_data_set
from .methods import build, greedy, read_solution
from .problem import LinePlanning

DEFINITION = to.Definition(
    LinePlanning,
    reader=read_data_set,
    checker=examine,
    methods=[to.pyomo_method(build, read_solution), to.heuristic_method(greedy)],
    sample=Path(__file__).parent / "sample",
    summary="how often to run each line of a pool",
)
