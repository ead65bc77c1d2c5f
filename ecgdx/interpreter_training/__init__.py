"""Training the weights that the interpretation uses."""
