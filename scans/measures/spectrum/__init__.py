"""The power spectrum of a signal, and the exponent with which it falls."""
