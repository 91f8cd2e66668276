"""This package writes the result of `srnets forecast` as terminal text, Markdown, JSON or HTML.

Read `text.py` first.
"""
