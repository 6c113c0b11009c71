"""Names for the objects of Pyomo and CP-SAT that have no types of their own."""

from typing import Any, TypeAlias

Linear: TypeAlias = Any  # a number, a variable, or a weighted sum of variables
Row: TypeAlias = Any  # a comparison of two of those, or Pyomo's (least, sum, most)
Component: TypeAlias = Any  # a named part of a Pyomo model, such as a set of variables
