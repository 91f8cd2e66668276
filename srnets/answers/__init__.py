"""A release lead's questions, answered as numbers."""
