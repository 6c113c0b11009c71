"""One definition a problem, which wires its parts together."""
