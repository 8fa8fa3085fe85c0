"""A recording's skewness beside a gyrator's, or beside the ranked points of a scan."""
