# No callbacks but the model's own.
