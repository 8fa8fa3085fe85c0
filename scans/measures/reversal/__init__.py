"""Whether the avalanches' asymmetry in time is more than chance."""
