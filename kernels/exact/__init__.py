"""Processes, the integrators that follow their paths, and the random numbers that drive them."""
