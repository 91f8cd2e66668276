"""This package has a client for each tracker's REST API. Each implements `srnets.trackers.client.Client`.

Read `gitlab.py` first: it is the shortest. `paging.py` has the code for paged lists that the clients share.
"""
