"""This package parses the conditions of --where, checks them and selects rows. Start at conditions.py."""
