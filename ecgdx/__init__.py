"""Explained ECG diagnosis for one lead or twelve."""
