"""Each bound, called directly and held against brute force."""
