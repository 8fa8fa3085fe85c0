"""What people see of a stored scan: its plots, and the explorer's tallies."""
