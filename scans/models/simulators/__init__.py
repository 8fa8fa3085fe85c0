"""The ways to simulate a model. Each is one module here, and one line in `scans.analyses`."""
