"""Labelled folders: fetching, splitting and scanning them."""
