"""This package has a client for the REST API of each supported bug tracker: GitHub, GitLab and Jira.

`srnets.trackers.fetching` uses a client to download a project's issues and versions. Each client implements
`srnets.trackers.client.Client`. Read `gitlab.py` first, because it is the shortest. `paging.py` has the
shared code for reading a list that the API returns one page at a time.
"""
