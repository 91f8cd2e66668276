"""This module reads the release dates in a tracker's JSON, and the file that `srnets fetch` writes."""

from typing import Any

from srnets.errors import require

ReleaseDates = tuple[tuple[str, str, str], ...]

_VERSION_FIELDS = ("versions", "fixVersions", "milestone")
_DATE_FIELDS = ("releaseDate", "due_on", "dueOn", "due_date", "dueDate")


def stated_dates(item: dict[str, Any]) -> ReleaseDates:
    """Return the project, name and date of each version or milestone of one record."""
    found = []
    for field in _VERSION_FIELDS:
        if not (value := item.get(field)):
            continue
        for version in value if isinstance(value, list) else [value]:
            if isinstance(version, dict) and (date := next(filter(None, map(version.get, _DATE_FIELDS)), "")):
                found.append(
                    (_project(item), str(version.get("name") or version.get("title") or ""), str(date))
                )
    return tuple(found)


def _project(item: dict[str, Any]) -> str:
    project = item.get("project")
    name = project.get("name") if isinstance(project, dict) else None
    return str(name or str(item.get("key", "")).rpartition("-")[0])


def is_fetched(document: Any) -> bool:
    """Return whether `srnets fetch` wrote the document."""
    return isinstance(document, dict) and "srnets_export" in document


def fetched_parts(document: dict[str, Any]) -> tuple[list[dict[str, Any]], ReleaseDates, str]:
    """Return a fetched file's records, its release dates and the time of the fetch."""
    version = document["srnets_export"]
    require(version == "1", f"it is an export of format {version}, and this srnets reads 1; update srnets.")
    issues, releases = document.get("issues"), document.get("releases") or []
    lists = all(
        isinstance(part, list) and all(isinstance(one, dict) for one in part) for part in (issues, releases)
    )
    require(lists and document.get("fetched_at"), "it is not as `srnets fetch` wrote it; fetch it again.")
    require(issues, "it holds no records, so no failures; check the address and any --jql or --label.")
    dates = tuple(
        (str(one.get("project") or ""), str(one.get("version") or ""), str(one["date"]))
        for one in releases
        if one.get("date")
    )
    # A fix version or milestone says where a bug is to be fixed, and not where it was found. Later steps tell
    # the two apart by the heading, so the field is renamed.
    headings = {"type": "issue type"}
    if document.get("version_is_fix_version"):
        headings["version"] = "fix_version"
    elif document.get("tracker") in ("github", "gitlab"):
        headings["version"] = "milestone"
    return [_record(issue, headings) for issue in document["issues"]], dates, str(document["fetched_at"])


def _record(issue: dict[str, Any], headings: dict[str, str]) -> dict[str, Any]:
    """Rename a fetched issue's fields by `headings`, and mark it open if it has no date of resolution."""
    named = {headings.get(key, key): value for key, value in issue.items()}
    return named | {"is open": "false" if issue.get("resolved") else "true"}
