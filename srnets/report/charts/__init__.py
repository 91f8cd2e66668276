"""This package holds the report's charts. Read `data.py` first; `drawing.py` turns its charts into SVG."""
