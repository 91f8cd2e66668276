"""One network trained on simulated campaigns."""
