"""This package finds a history's release day and the project's other releases. Start at context.py.

release_file.py reads the file that --releases names, with the help of one module for each kind of file.
"""
