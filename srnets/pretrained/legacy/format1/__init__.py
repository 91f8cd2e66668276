"""The network of format 1, with one distribution for each horizon. Its weights still run and fine-tune."""
