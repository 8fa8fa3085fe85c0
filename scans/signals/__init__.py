"""Measured signals, analysed with the same measures as the model."""
