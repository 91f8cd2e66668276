"""Read a failure history from a file as its owner has it."""
