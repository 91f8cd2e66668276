"""Bring a project's cache up to date, and write its export.

The cache is a local copy of a project's issues on its bug tracker. The export is the JSON file that is
written from the cache, for the other commands to read. A narrowing is the user's filter on the issues:
labels, or a query in JQL, Jira's query language. A pass is one reading of all the pages of a list of issues,
and a cursor is the position of the next page.
"""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from srnets.errors import SrnetsError, require
from srnets.forecaster import Progress, no_progress
from srnets.history.versions import is_prerelease, parse_version, same_versions
from srnets.storage.output import printable
from srnets.trackers.address import Address, parse_address, without_secrets
from srnets.trackers.cache import Cache, State, cache_path, open_cache
from srnets.trackers.client import Client, Narrowing, Version, utc
from srnets.trackers.clients.github import GitHub
from srnets.trackers.clients.gitlab import GitLab
from srnets.trackers.clients.jira import Jira
from srnets.trackers.connection import Refused, Session
from srnets.trackers.export import write_export
from srnets.trackers.jql import all_of, quote_value, selects_by_version, shifts_by_itself
from srnets.trackers.limits import LimitExceeded, require_few_versions

_CLIENTS: dict[str, Callable[[Address, Session], Client]] = {"github": GitHub, "gitlab": GitLab, "jira": Jira}
# A tracker's search index shows a change a little late, so each update also asks for the changes from this
# long before the last one. The value was set by hand.
_INDEX_LAG = timedelta(minutes=10)
# A query on a custom field may select only open issues without naming their status. So warn if a query gives
# at least this many issues and all are open. The number was set by hand.
_ALL_OPEN_FROM = 20

log = logging.getLogger(__name__)


class Fetched(NamedTuple):
    """Fetched describes an export that was written.

    Attributes:
        file: Where it was written.
        name: The project's name.
        url: The project's address.
        issues: The number of issues in it.
        versions: The number of versions in it.
        fetched_at: The UTC time up to which it has every change.
        query: The search that narrowed it, or "" if it has all issues.
    """

    file: Path
    name: str
    url: str
    issues: int
    versions: int
    fetched_at: str
    query: str = ""


def fetch(
    url: str,
    output: Path | None = None,
    *,
    tracker: str | None = None,
    jql: str | None = None,
    label: str | Iterable[str] | None = None,
    refresh: bool | None = False,
    progress: Progress = no_progress,
) -> Fetched:
    """Fetch a project's issues and versions, and write them as an export. A failed fetch writes nothing.

    Args:
        url: The address of a project, as a browser shows it.
        output: The file to write. By default the export is kept beside the cache.
        tracker: "github", "jira" or "gitlab", where the address does not tell.
        jql: A Jira query that the issues must match.
        label: One or more labels that the issues must all have.
        refresh: Whether to empty the cache first.
        progress: A function that is called with the share of the work that is done, from 0 to 1.
    """
    with _refusals_naming(without_secrets(url)), Session() as session:
        address = parse_address(url, tracker, jql or "")
        if address.has_issue_search:
            log.warning("An issue stands for its whole project, so the search in its address is not applied.")
        client = _CLIENTS[address.tracker](address, session)
        narrowing = Narrowing(tuple(sorted({*_split_labels(label), *address.labels})), client.jql)
        query = _describe_query(address.tracker, narrowing)
        if address.tracker != "jira" and not address.project.casefold().endswith(client.name.casefold()):
            log.warning(printable(f"{address.project} is now {client.url}."))
        versions = client.versions()
        path = cache_path(f"{client.identity} {narrowing}")
        with open_cache(path) as cache:
            if refresh or (shifts_by_itself(narrowing.jql) and cache.state.whole_at):
                cache.clear()
            _update_cache(cache, client, narrowing, progress)
            _require_issues(cache, client, narrowing)
            versions = _with_published_releases(
                _versions_from_issues(cache, client) if versions is None else versions, client
            )
            origin = {"source": client.url, "tracker": address.tracker} | ({"query": query} if query else {})
            file = output or path.with_suffix(".json")
            write_export(file, origin, versions, cache)
            _warn_of_narrow_query(narrowing.jql, cache)
            fetched_at = str(cache.state.whole_at)
            return Fetched(file, client.name, client.url, len(cache), len(versions), fetched_at, query)


def _versions_from_issues(cache: Cache, client: Client) -> list[Version]:
    """Return the milestones that the issues name, for a caller who may not list the milestones."""
    versions = cache.versions()
    require_few_versions(len(versions))
    log.warning(
        "Milestones are taken from the issues, so their dates may be out of date; "
        f"with {client.connection.token.variable}, all are listed as they are today."
    )
    return versions


def _with_published_releases(versions: list[Version], client: Client) -> list[Version]:
    """Return the versions, with the published releases added if no version has a date in the past."""
    today = client.connection.now.date().isoformat()
    if any(version.date and version.date <= today for version in versions):
        return versions
    # Many projects do not mark their release candidates as such, so the tag's name decides too.
    releases = [
        release
        for release in client.published_releases()
        if release.date and parse_version(release.name).numbers and not is_prerelease(release.name)
    ]
    # A milestone that has been published takes the release's day, and keeps the name that its issues use.
    tags = same_versions([version.name for version in versions], [release.name for release in releases])
    days = {release.name: release.date for release in releases}
    dated = [one._replace(date=days[tags[one.name]]) if one.name in tags else one for one in versions]
    return dated + [release for release in releases if release.name not in tags.values()]


def _warn_of_narrow_query(jql: str, cache: Cache) -> None:
    """Warn of a Jira query that is allowed, but leaves out bugs that a forecast needs."""
    if selects_by_version(jql):
        log.warning(
            "The query selects by version, so the forecast cannot learn from the other versions, and may "
            "miss escapes. Leave that condition out, and choose the version with --where."
        )
    if jql and len(cache) >= _ALL_OPEN_FROM and not any(one.fields["resolved"] for one in cache.issues()):
        log.warning("All %d issues are open. If the query selects by status, widen it.", len(cache))


def _describe_query(tracker: str, narrowing: Narrowing) -> str:
    """Return the user's narrowing in the tracker's own search syntax, or "" if all issues are fetched."""
    if tracker == "jira":
        return all_of([narrowing.jql, *(f"labels = {quote_value(label)}" for label in narrowing.labels)])
    return " ".join(f"label:{quote_value(label) if ' ' in label else label}" for label in narrowing.labels)


def _split_labels(given: str | Iterable[str] | None) -> tuple[str, ...]:
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given or ""]
    return tuple(sorted({part.strip() for one in several for part in str(one).split(",")} - {""}))


def _update_cache(cache: Cache, client: Client, narrowing: Narrowing, progress: Progress) -> None:
    """Finish the first or an interrupted pass through the pages, then fetch what has changed meanwhile."""
    try:
        if cache.state.began:
            _resume(cache, client, narrowing, progress)
        elif not cache.state.whole_at:
            _read_pages(cache, client, narrowing, progress)
        _read_pages(cache, client, narrowing, progress)
    except LimitExceeded:
        # Discard an unfinished first listing, since resuming an endless list would only fill the disk.
        if not cache.state.whole_at:
            cache.clear()
        raise
    except SrnetsError as error:
        kept = f" The next run goes on from the {len(cache):,} issues fetched so far." if len(cache) else ""
        raise SrnetsError(f"{error}{kept}") from None


def _resume(cache: Cache, client: Client, narrowing: Narrowing, progress: Progress) -> None:
    """Go on with an interrupted pass. Start it again if the tracker no longer accepts its cursor."""
    try:
        _read_pages(cache, client, narrowing, progress)
    except Refused as refusal:
        if refusal.status not in (400, 404, 410, 422):
            raise
        if cache.state.whole_at:
            cache.save(State(cache.state.whole_at), [], [])
        else:
            cache.clear()
        _read_pages(cache, client, narrowing, progress)


def _read_pages(cache: Cache, client: Client, narrowing: Narrowing, progress: Progress) -> None:
    """Make one pass through all issues, or through those that changed since the cache was last complete."""
    state = cache.state
    since = datetime.fromisoformat(state.whole_at) - _INDEX_LAG if state.whole_at else None
    if not state.began:
        # An issue that has ceased to match is missing from the narrowed list of changes. So every changed
        # issue is first dropped from the cache, and those that still match are then fetched again.
        dropping = since is not None and narrowing != Narrowing()
        state = replace(state, began=utc(client.connection.now), dropping=dropping)
    if state.dropping:
        for page in client.pages(Narrowing(), since, state.cursor):
            state = replace(state, dropping=page.next is not None, cursor=page.next or {})
            cache.save(state, put=[], drop=page.issues)
    highest = 1
    for page in client.pages(narrowing, since, state.cursor):
        state = replace(state, cursor=page.next) if page.next else State(whole_at=state.began)
        cache.save(state, put=page.issues, drop=[])
        if page.issues:
            # Not every tracker gives a total, so estimate the progress from the issue numbers, which fall
            # towards 1.
            highest = max(highest, page.issues[0].number)
            progress(max(0.0, 1 - page.issues[-1].number / highest) if page.next else 1.0)


def _require_issues(cache: Cache, client: Client, narrowing: Narrowing) -> None:
    token = client.connection.token
    access = (
        f"that {token.variable} may read them"
        if token.secret
        else f"set {token.variable} if they are private"
    )
    suspect = "the address" if narrowing == Narrowing() else "the query" if narrowing.jql else "the labels"
    if not len(cache):
        # Clear the cache, so that the next run lists all issues. Those that a token with more access then
        # reveals would not be listed as changed.
        cache.clear()
    require(len(cache), f"it shows no issues; check {suspect}, and {access}.")


@contextmanager
def _refusals_naming(place: str) -> Iterator[None]:
    """Put `place` in front of each SrnetsError, and turn the errors of a malformed reply into one."""
    try:
        yield
    except SrnetsError as error:
        raise SrnetsError(printable(f"{place}: {error}")) from None
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        # Any field of a reply may be missing, or of another type.
        problem = "its reply is not what this kind of tracker sends; check the address and --tracker."
        raise SrnetsError(printable(f"{place}: {problem}")) from error
