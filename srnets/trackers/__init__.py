"""Fetch a project's issues from GitHub, GitLab or Jira, and write an export that `srnets.readers` reads.

An export is one JSON file with the project's issues and release dates. Read `fetching.py` first. It parses
the web address (`address.py`, `searches.py`, `jql.py`), and asks the tracker's client (`clients/`) for pages
of issues over HTTP (`connection.py`). It keeps the issues on disk (`cache.py`), and writes the export from
there (`export.py`).
"""
