"""Compiled scoring of timetables."""
