"""Fetch a project's issues from GitHub, GitLab or Jira, and write an export that `srnets.readers` reads.

Read `fetching.py` first. It parses the address (`address.py`, `searches.py`, `jql.py`), asks one of the
`clients` for pages of issues over a `connection`, keeps them in the `cache`, and writes the `export`.
"""
