"""The autoencoder's input, apart from its features so that a learner need not import them."""

EXCERPTS, EXCERPT_SAMPLES = 3, 304  # three seconds each
