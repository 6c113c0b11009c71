"""Seeded sweeps that try to refute every method, through the public API and against brute force.

`problems/` draws small instances and lists all their plans, `sweeps.py` names each draw by its
problem, kind and seed, and `contract.py` says what a result may claim. The tests combine the three.
"""
