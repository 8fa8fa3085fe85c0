"""Rows of stored scans, chosen by parameter."""
