"""What the model would have said at earlier points, beside what happened and what the baseline said."""
