"""Networks trained on the history that they forecast."""
