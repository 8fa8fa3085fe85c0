"""The times between events."""
