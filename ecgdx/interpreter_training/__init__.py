"""Training the weights that the interpretation uses."""

STEPS = 6000  # batches in the segmenter's last stage; every other training is in proportion
SEEDS = 3  # trainings of each rhythm network, whose answers are averaged
