"""Turns a GTFS feed or a LinTim data set into tables and instances that a planner can edit."""
