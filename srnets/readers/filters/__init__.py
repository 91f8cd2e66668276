"""The --where option: parse its conditions, check their values, and select rows. Start at conditions.py."""
