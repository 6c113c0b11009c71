"""The travelling salesman problem, and what it shares with rail tours."""
