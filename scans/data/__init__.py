"""Measured or simulated data, as the measures read them."""
