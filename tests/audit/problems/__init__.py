"""For each problem, random small instances and a brute force written from its definition.

Each module has:

- `KINDS`: the magnitude of each kind of instance;
- `draw(rng, kind, seed)`: a `Case` of that kind, without rules;
- `EXACT` and `HEURISTICS`: the methods to hold to it;
- `MODELS`: the names that `build_model` takes;
- `variables(case, model)`, if it has models: their documented variables, by the terms they equal.
"""
