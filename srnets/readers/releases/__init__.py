"""This package finds the release date of the version being forecast, and the project's other releases.

Start at context.py, which adds both to the failure history that was read from the user's file.
release_file.py reads the list of releases that the user gives with --releases. It relies on git_tags.py for a
git repository, release_json.py for JSON, and release_lines.py for text such as a changelog.
"""
