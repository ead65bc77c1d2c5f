"""The recipes, and the one fold loop that trains and cross-validates them."""
