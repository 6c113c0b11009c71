"""Bus routes with frequencies and fleet."""
