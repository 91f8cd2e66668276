"""This package turns a forecast, computed by `srnets.answers`, into text, Markdown, JSON and an HTML page.

Read `result.py` first: it defines the entry point, `srnets.ask`. The modules in `words/` write the individual
sentences. `outline.py` decides which sentences a report contains and in which order, and `formats/` renders
that outline in each output format. The charts are in `charts/`.
"""
