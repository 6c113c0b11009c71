"""Published swarm methods and our own searches."""
