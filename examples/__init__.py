"""Synthetic records, and the script that writes them."""
