"""This package writes srnets' files, and reads saved fits back.

Read output.py first: it writes a file either whole or not at all. archive.py is the format of saved fits,
which holds only data, and stored_types.py lists the classes that such a file may contain.
"""
