"""Coverage: which lines to build within a budget."""
