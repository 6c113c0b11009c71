"""Bus route design, and what it shares with frequencies."""
