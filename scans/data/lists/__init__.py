"""Lists of events: their times alone, or a catalogue with a row for each."""
