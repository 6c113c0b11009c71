"""The readers are fed many more damaged files than the quick tests have time for."""

import os

from audit.processes import assert_passes_afresh


def test_every_reader_survives_many_rounds_of_damage():
    rounds = os.environ.get("DAMAGE_ROUNDS", "60")
    assert_passes_afresh("tests/instances/test_damaged_input.py", DAMAGE_ROUNDS=rounds)
