"""This package writes srnets' files, and reads saved fits (fitted models) back.

Read output.py first: it writes a file either whole or not at all. archive.py defines the file format of saved
fits, which holds only data and no code. stored_types.py lists the classes that such a file may contain.
"""
