"""Processes from the parameters of the built-in models."""

from gyrescan.scans.models import MODELS

gyrator, linear, abbm = (
    MODELS[name].simulator.process_of for name in ("gyrator", "linear", "abbm")
)
