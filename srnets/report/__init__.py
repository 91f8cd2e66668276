"""The answers as words, charts and a page."""
