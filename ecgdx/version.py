# The first number counts the releases. Releases 1 and 2 both said 0.1.0.
__version__ = "4.0.0"
