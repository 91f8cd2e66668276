"""A table of text cells, and what one cell says: a heading, a date or a number."""
