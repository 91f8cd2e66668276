"""Files that srnets writes: whole or not at all, and as data that runs no code."""
