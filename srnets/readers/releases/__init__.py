"""A history's version, its release day and the project's other releases."""
