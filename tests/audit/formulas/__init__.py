"""Users' own terms, conditions, penalties, objectives and starts, on every problem."""
