"""Generates instances on the same cities as `routes`."""

from functools import partial

from ..routes import generator

USUAL_SIZE = 20
SIZES = generator.SIZES

generate = partial(generator.generate, problem="frequencies")
