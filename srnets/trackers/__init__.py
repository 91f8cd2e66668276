"""This package implements `srnets fetch`, which downloads a project's issues from GitHub, GitLab or Jira.

The result is an export: one JSON file with the project's issues and release dates, which `srnets.readers`
can read. Read `fetching.py` first, which runs these steps:

1. Parse the web address that the user gave (`address.py`, `searches.py`, `jql.py`).
2. Ask the client for that kind of tracker (`clients/`) for pages of issues over HTTP (`connection.py`).
3. Store the issues in a cache on disk (`cache.py`).
4. Write the export from the cache (`export.py`).
"""
