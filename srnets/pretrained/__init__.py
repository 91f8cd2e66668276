"""One network trained on simulated campaigns."""

STORED_TYPES: dict[str, str] = {}
