"""Readers of what users write: specifications, and tables of points."""
