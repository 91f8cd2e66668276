"""This module sets up the Jinja environment that loads the templates of the report."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from srnets.report.words import phrases

TEMPLATES = Environment(
    loader=PackageLoader("srnets.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.filters.update(rounded=phrases.count, given=phrases.given)
