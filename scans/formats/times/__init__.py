"""From times as they are written to a clock that runs forwards."""
