"""A reader for each file format. None of them knows a problem type."""
