"""This package writes a result out as terminal text, Markdown, JSON or HTML. Read `text.py` first."""
