"""Fitting trees, Keras networks and combiners; only `fit` imports a training library."""
