"""The network that steps through future windows, in any unit of time. Format 2 has no other."""
