"""From probabilities and beats to what a person reads."""
