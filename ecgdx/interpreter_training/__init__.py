"""Training the weights that the interpretation uses."""

STEPS = 5000  # batches in each stage of the segmenter
