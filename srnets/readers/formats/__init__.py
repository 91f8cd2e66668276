"""Step one: a file's bytes become a table."""
