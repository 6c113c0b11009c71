"""What every problem shares: results, limits, rules and errors."""
