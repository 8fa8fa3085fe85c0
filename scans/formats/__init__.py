"""Readers of measured data: tables, arrays and instruments' files, with their clocks."""
