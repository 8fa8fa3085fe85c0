"""The runs of a signal above a threshold, and their mean shapes."""
