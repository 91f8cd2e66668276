"""This module sets up the Jinja environment that loads the HTML templates of the forecast report."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from srnets.report.words import phrases

TEMPLATES = Environment(
    loader=PackageLoader("srnets.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
# In a template, `value | rounded` formats an expected count of bugs, and `value | unrounded_number` formats a
# number that the user gave, without rounding it.
TEMPLATES.filters.update(rounded=phrases.count, unrounded_number=phrases.unrounded_number)
