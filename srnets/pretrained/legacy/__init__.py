"""This package keeps older weights files of `auto`, the pretrained default model, usable.

Each weights file records the version of its format. A file of format 1 is run by the code in `format1/`, and
a file of format 2 by `format2.py`. Files of the current format, 3, do not need this package. To learn the
code, start with `format2.py` or `format1/fit.py`.
"""
