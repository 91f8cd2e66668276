# This adds no callbacks to the model's own.
