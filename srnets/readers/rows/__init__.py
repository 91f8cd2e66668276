"""Step three: the rows that count become a history."""
