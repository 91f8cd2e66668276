"""This package holds the sentences and tables of a result. Read `verdict.py` first, then `phrases.py`."""
