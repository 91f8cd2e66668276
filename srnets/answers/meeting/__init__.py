"""This package computes what a team needs to know in the meeting at which it decides whether to release.

It answers three questions. Will each gate be passed? A gate is a limit on the bugs of one kind that are open
on the release day, such as "no open bug has the priority Blocker". What has changed since the last meeting?
And what would happen under another plan, such as a later release day?

Read `briefing.py` first. It gathers everything that one run of `srnets forecast` reports, and decides whether
the command exits with success.
"""
