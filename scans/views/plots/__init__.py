"""Figures, drawn with matplotlib's object API so that any thread may make one."""
