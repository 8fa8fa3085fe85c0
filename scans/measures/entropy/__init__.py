"""Entropy production from recorded channels: two estimates, and a bound that assumes no model."""
