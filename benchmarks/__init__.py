"""This package measures the speeds and scores that the docs report. It is not installed with srnets.

`python -m benchmarks` runs the speed benchmarks, which `__main__.py` lists; read that first. Each of those
has a function `measure`. The other modules score forecasts, and most run as `python -m benchmarks.NAME`.
"""
