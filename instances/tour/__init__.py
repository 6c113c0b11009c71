"""Rail tours, on a table of lines or on a timetable."""
