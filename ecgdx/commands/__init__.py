"""The command line: each command's arguments and work."""
