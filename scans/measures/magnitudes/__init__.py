"""The Gutenberg-Richter law of a catalogue's magnitudes."""
