"""Training the weights that the interpretation uses."""

STEPS = 6000  # batches in the segmenter's last stage; every other training is in proportion
