"""This package turns the numbers of `srnets.answers` into text, Markdown, JSON and an HTML page.

Read `result.py` first, which holds `srnets.ask`. `outline.py` decides what is said and in which order, with
the sentences of `words/`, and `formats/` writes that outline out. The charts are in `charts/`.
"""
