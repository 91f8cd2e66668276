"""The series and origins that pooled networks learn from."""
