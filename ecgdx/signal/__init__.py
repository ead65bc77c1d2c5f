"""A record at one rate and band, and synthetic records."""
