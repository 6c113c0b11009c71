"""Stations, times of day and the trips of a railway."""
