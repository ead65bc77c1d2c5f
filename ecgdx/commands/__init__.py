"""The work of each `ecgdx` command, and its arguments."""
