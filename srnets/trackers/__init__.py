"""From a tracker's address to an export that `srnets.readers` reads.

address -> a client (github, jira, gitlab) over a connection -> the cache -> the export
"""
