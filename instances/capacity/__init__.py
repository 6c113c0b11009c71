"""Terminal capacity: the densest repeating timetable."""
