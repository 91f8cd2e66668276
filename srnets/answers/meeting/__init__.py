"""This package answers the questions of a go/no-go meeting: gates, what changed, and what if.

A gate is a limit on the open bugs of one kind on the release day, such as no blockers.

Read `briefing.py` first. It gathers everything that one run of `srnets forecast` reports, and decides the
exit status.
"""
