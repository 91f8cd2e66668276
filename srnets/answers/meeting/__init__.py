"""This package answers the questions of a go/no-go meeting: gates, what changed, and what if.

Read `briefing.py` first. It gathers everything that one run of `srnets forecast` reports, and decides the
exit status.
"""
