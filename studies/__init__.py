"""Grids of runs that resume, on local cores or a cluster, and their statistics."""

from pathlib import Path

SAMPLE = Path(__file__).with_name("sample")
