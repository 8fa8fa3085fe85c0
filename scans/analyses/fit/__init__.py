"""The analysis of a fit: a simulated record at each point, measured like the recording."""
