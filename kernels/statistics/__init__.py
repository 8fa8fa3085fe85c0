"""Sums and counts over long arrays."""
