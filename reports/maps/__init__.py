"""The interactive map, and the maps of a comparison with today."""
