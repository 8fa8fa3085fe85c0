"""The exponents and the scaling of a catalogue of events, whether measured or simulated."""
