"""This package reads a JSON file of issues or failures as a table of text. Start at json_records.py."""
