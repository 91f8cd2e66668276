"""Networks trained on the history that they forecast."""

STORED_TYPES: dict[str, str] = {}
