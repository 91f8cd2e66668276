"""What several model families share while they fit."""
