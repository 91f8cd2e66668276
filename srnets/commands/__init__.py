"""What the entry points and the `srnets` command do."""
