"""Diagnosing many records, and their rows of output."""
