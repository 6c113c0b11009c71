"""The cat swarm's options, and those of their defaults that depend on the instance.

The constants of the fitness have the names of equations 4 to 11 in Katsaragakis, Tassopoulos and
Beligiannis (2020), and the values of its Table 3.
"""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ...core.schema import Amount, Positive, Schema

# Table 3: the stops of the paper's networks, and the cats that it creates and keeps for each.
_SIZES = (30, 70, 110, 127)
_CREATED = (1000, 648, 288, 135)
_ACTIVE = (500, 335, 135, 50)

_Population = Annotated[int, Field(ge=1, le=100_000)]
# These limits keep every score within the range of single floats.
_Weight = Annotated[float, Field(ge=0, le=1e6)]
_Scale = Annotated[float, Field(ge=1e-6, le=1e6)]
_Falling = Annotated[float, Field(ge=-1e6, le=0)]


class Options(Schema):
    created: _Population | None = Field(
        default=None, description="The cats that are drawn at first. By default, by network size."
    )
    cats: _Population | None = Field(
        default=None, description="The cats that are kept of those. By default, by network size."
    )
    mixture_ratio: Annotated[float, Field(ge=0, le=1)] = Field(
        default=0.96,
        description="The chance that a cat seeks, and does not trace. The paper's text has 0.04.",
    )
    copies: Annotated[int, Field(ge=1, le=1000)] = Field(
        default=10, description="The changed copies that a tracing cat chooses among."
    )
    first_routes: Literal["random", "full"] | None = Field(
        default=None,
        description="Whether first routes grow to a random length, or as far as they can. "
        "By default, by the objective.",
    )

    omega1: _Weight = Field(default=1.0, description="The weight of F1, the score for quick trips.")
    k1: _Scale = Field(default=10.0, description="F1's score for a trip without delay.")
    b1: _Falling = Field(default=-0.04, description="The slope of that score at no delay.")
    xm: _Scale = Field(default=20.0, description="The minutes of delay at which a trip scores 0.")

    omega2: _Weight = Field(default=1.0, description="The weight of F2, the score for few changes.")
    a: _Scale = Field(default=1.0, description="What a direct trip counts for in F2.")
    b: _Weight = Field(default=1.0, description="What a trip with one change counts for in F2.")
    c: _Weight = Field(default=1.0, description="What a trip with two changes counts for in F2.")
    k2: _Scale = Field(default=10.0, description="F2 where every trip is direct.")
    b2: _Weight = Field(default=1.0, description="The slope of F2 where no trip counts.")

    omega3: Amount | None = Field(
        default=None, description="The weight of F3, the score for few unsatisfied trips."
    )
    k3: _Scale = Field(default=10.0, description="F3 where no trip has over two changes.")
    b3: _Falling = Field(default=-0.3, description="The slope of F3 there.")

    omega4: _Weight | None = Field(
        default=None,
        description="The weight of F4, the score for short routes. By default 1 for the operator "
        "or with x4m, and else 0.",
    )
    k4: _Scale = Field(default=10.0, description="The top of F4's scale.")
    b4: _Falling = Field(default=-0.05, description="The slope of F4 where it begins to fall.")
    x4m: Positive | None = Field(
        default=None, description="The limit for the total route time in F4, as f4 says."
    )
    f4: Literal["total", "excess"] = Field(
        default="total",
        description="Whether F4 falls with the total route time and passes 0 at x4m, or falls only "
        "with the excess over x4m.",
    )

    @model_validator(mode="after")
    def _scores_run_one_way(self) -> Self:
        """Beyond these limits of the paper's, a parabola turns and rewards the worse set."""
        if self.b1 < -self.k1 / self.xm:
            raise ValueError(
                f"b1 is {self.b1:g}, under -k1 / xm = {-self.k1 / self.xm:g}, so a trip's score "
                "would reach 0 before xm. Raise b1 or k1, or lower xm."
            )
        if not self.a >= self.b >= self.c:
            raise ValueError(
                f"a, b and c are {self.a:g}, {self.b:g} and {self.c:g}, so F2 would reward "
                "changes. Keep a >= b >= c."
            )
        if self.b2 > 2 * self.k2 / self.a:
            raise ValueError(
                f"b2 is {self.b2:g}, over 2 * k2 / a = {2 * self.k2 / self.a:g}, so F2 would fall "
                "as more trips are served. Lower b2 or a, or raise k2."
            )
        if self.b3 < -self.k3:
            raise ValueError(
                f"b3 is {self.b3:g}, under -k3 = {-self.k3:g}, which the paper does not allow. "
                "Raise b3 or k3."
            )
        return self

    def populations(self, stops: int) -> tuple[int, int]:
        """How many cats to create on a network of so many stops, and how many of them to keep."""
        kept = self.cats or _scaled(_ACTIVE, stops)
        return max(kept, self.created or _scaled(_CREATED, stops)), kept


def _scaled(populations: tuple[int, ...], size: int) -> int:
    """Interpolate a population from Table 3. Beyond its networks, keep the work the same."""
    return max(
        10, round(float(np.interp(size, _SIZES, populations)) * min(1, _SIZES[-1] / size) ** 3)
    )
