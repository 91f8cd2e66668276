"""One client for each tracker's REST API. Each implements `srnets.trackers.client.Client`.

Read `gitlab.py` first: it is the shortest. `paging.py` follows the pages of a list for all of them.
"""
