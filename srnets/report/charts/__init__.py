"""This package makes the charts of the HTML report of `srnets forecast`.

Read `data.py` first, which computes what each chart shows. `drawing.py` then draws each chart as SVG.
"""
