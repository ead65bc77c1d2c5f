"""Boosted trees, Keras networks and combiners. Training libraries are imported by `fit` alone."""
