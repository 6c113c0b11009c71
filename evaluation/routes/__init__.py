"""Lists and scores bus routes."""
