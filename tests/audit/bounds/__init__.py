"""Each bound, called directly on small instances and set against brute force."""
