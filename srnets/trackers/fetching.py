"""This module implements `srnets fetch`, which downloads a project's issues from its bug tracker.

The issues are kept in a local cache, so that a later run downloads only what has changed, and an interrupted
run can be resumed. The export is the JSON file that is written from the cache, for the other commands to
read.

A `Narrowing` is the user's filter on the issues: labels, or a query in JQL, Jira's query language. A tracker
returns a list of issues in pages. A pass is one reading of all the pages, and a cursor is the position of the
next page. In the cache's state, `whole_at` is the time up to which the cache has every change (None until the
first pass is complete), and `began` is the time at which an unfinished pass began (None if there is none).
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
from srnets.trackers.jql import all_of, can_change_without_edits, quote_value, selects_by_version
from srnets.trackers.limits import LimitExceeded, require_few_versions

_CLIENTS: dict[str, Callable[[Address, Session], Client]] = {"github": GitHub, "gitlab": GitLab, "jira": Jira}
# A tracker's search index shows a change a little late. So each update overlaps the previous one by this
# much: after an update at 12:00, the next asks for the changes since 11:50. The value was set by hand.
_INDEX_LAG = timedelta(minutes=10)
# A query on a custom field may select only open issues without mentioning the status, and a forecast needs
# the closed issues too. So warn if a query gives at least this many issues and all are open. The number was
# set by hand.
_FEWEST_ISSUES_FOR_OPEN_WARNING = 20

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
        query: The user's filter, in the tracker's search syntax, or "" if the export has all issues.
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
        tracker: "github", "jira" or "gitlab", if the kind of tracker cannot be inferred from the address.
        jql: A Jira query that the issues must match.
        label: One or more labels that the issues must all have.
        refresh: Whether to empty the cache first.
        progress: A function that is called with the share of the work that is done, from 0 to 1.
    """
    with _errors_prefixed_with(without_secrets(url)), Session() as session:
        address = parse_address(url, tracker, jql or "")
        # A Jira issue that was opened from a list of search results has that search in its address.
        if address.has_issue_search:
            log.warning(
                "The address is that of one issue, so the issue's whole project is fetched, and the search "
                "in the address is not applied."
            )
        client = _CLIENTS[address.tracker](address, session)
        narrowing = Narrowing(tuple(sorted({*_split_labels(label), *address.labels})), client.jql)
        query = _describe_query(address.tracker, narrowing)
        if address.tracker != "jira" and not address.project.casefold().endswith(client.name.casefold()):
            # The tracker answered with another name, so the project has been renamed or moved.
            log.warning(printable(f"{address.project} is now {client.url}."))
        versions = client.versions()
        # The key includes the repr of `narrowing`, so renaming its class or fields would orphan saved caches.
        path = cache_path(f"{client.identity} {narrowing}")
        with open_cache(path) as cache:
            # With a query such as `created > -30d`, an issue can start or stop matching without being edited.
            # Fetching only the changed issues would miss that, so such a query is always fetched in full.
            if refresh or (can_change_without_edits(narrowing.jql) and cache.state.whole_at):
                cache.clear()
            _update_cache(cache, client, narrowing, progress)
            _require_issues(cache, client, narrowing)
            versions = _with_published_releases(
                _versions_from_issues(cache, client) if versions is None else versions, client
            )
            provenance = {"source": client.url, "tracker": address.tracker} | (
                {"query": query} if query else {}
            )
            file = output or path.with_suffix(".json")
            write_export(file, provenance, versions, cache)
            _warn_of_narrow_query(narrowing.jql, cache)
            fetched_at = str(cache.state.whole_at)
            return Fetched(file, client.name, client.url, len(cache), len(versions), fetched_at, query)


def _versions_from_issues(cache: Cache, client: Client) -> list[Version]:
    """Return the milestones that the cached issues name.

    A milestone is what GitHub and GitLab call a version. This is the fallback for when the tracker refuses to
    list the project's milestones, as GitLab does without an access token.
    """
    versions = cache.versions()
    require_few_versions(len(versions))
    log.warning(
        "The milestones were taken from the issues, so their dates may be out of date; "
        f"set {client.connection.token.variable} to fetch all the milestones with their current dates."
    )
    return versions


def _with_published_releases(versions: list[Version], client: Client) -> list[Version]:
    """Return the versions, with the published releases added if no version has a date in the past.

    Published releases are a separate list on the tracker, in which each release is named by its git tag. They
    supply the release days of a project that does not date its milestones.
    """
    today = client.connection.now.date().isoformat()
    if any(version.date and version.date <= today for version in versions):
        return versions
    # Keep only final releases. Many projects do not flag their release candidates as pre-releases on the
    # tracker, so a tag with a name such as "2.0-rc1" is left out too.
    releases = [
        release
        for release in client.published_releases()
        if release.date and parse_version(release.name).numbers and not is_prerelease(release.name)
    ]
    # A milestone that has been published takes the release's day, and keeps the name that its issues use.
    tag_by_version = same_versions(
        [version.name for version in versions], [release.name for release in releases]
    )
    date_by_tag = {release.name: release.date for release in releases}
    dated_versions = [
        version._replace(date=date_by_tag[tag_by_version[version.name]])
        if version.name in tag_by_version
        else version
        for version in versions
    ]
    return dated_versions + [release for release in releases if release.name not in tag_by_version.values()]


def _warn_of_narrow_query(jql: str, cache: Cache) -> None:
    """Warn of a Jira query that is allowed, but leaves out bugs that a forecast needs."""
    if selects_by_version(jql):
        log.warning(
            "The query selects by version, so the forecast cannot learn from the other versions, and may "
            "miss bugs reported after the release. Leave that condition out, and choose the version with "
            "--where when you forecast."
        )
    if (
        jql
        and len(cache) >= _FEWEST_ISSUES_FOR_OPEN_WARNING
        and not any(issue.fields["resolved"] for issue in cache.issues())
    ):
        log.warning(
            "All %d issues are open, but a forecast needs the closed bugs too. If the query leaves out "
            "closed issues, change it to include them.",
            len(cache),
        )


def _describe_query(tracker: str, narrowing: Narrowing) -> str:
    """Return the user's narrowing in the tracker's own search syntax, or "" if all issues are fetched."""
    if tracker == "jira":
        return all_of([narrowing.jql, *(f"labels = {quote_value(label)}" for label in narrowing.labels)])
    return " ".join(f"label:{quote_value(label) if ' ' in label else label}" for label in narrowing.labels)


def _split_labels(labels: str | Iterable[str] | None) -> tuple[str, ...]:
    """Return the distinct labels in sorted order. Each string may hold several, separated by commas."""
    label_texts = labels if isinstance(labels, Iterable) and not isinstance(labels, str) else [labels or ""]
    return tuple(sorted({part.strip() for text in label_texts for part in str(text).split(",")} - {""}))


def _update_cache(cache: Cache, client: Client, narrowing: Narrowing, progress: Progress) -> None:
    """Bring the cache up to date.

    First finish an interrupted pass, or make the first pass if the cache is new. Then make one more pass,
    through the issues that have changed since the previous pass began.
    """
    try:
        if cache.state.began:
            _resume(cache, client, narrowing, progress)
        elif not cache.state.whole_at:
            _read_pages(cache, client, narrowing, progress)
        _read_pages(cache, client, narrowing, progress)
    except LimitExceeded:
        # The tracker sent more than srnets' limits allow, and its list may never end. If this was the first
        # pass, discard it, because resuming it on every run would only fill the disk.
        if not cache.state.whole_at:
            cache.clear()
        raise
    except SrnetsError as error:
        resume_note = (
            f" The next run goes on from the {len(cache):,} issues fetched so far." if len(cache) else ""
        )
        raise SrnetsError(f"{error}{resume_note}") from None


def _resume(cache: Cache, client: Client, narrowing: Narrowing, progress: Progress) -> None:
    """Go on with an interrupted pass. Start it again if the tracker no longer accepts its cursor."""
    try:
        _read_pages(cache, client, narrowing, progress)
    except Refused as refusal:
        # These HTTP statuses (bad request, not found, gone, unprocessable) may mean that the cursor is stale.
        if refusal.status not in (400, 404, 410, 422):
            raise
        if cache.state.whole_at:
            # Keep the issues of the earlier, complete passes, and forget only the interrupted pass.
            cache.save(State(cache.state.whole_at), [], [])
        else:
            cache.clear()
        _read_pages(cache, client, narrowing, progress)


def _read_pages(cache: Cache, client: Client, narrowing: Narrowing, progress: Progress) -> None:
    """Make one pass through all issues, or through those that changed since the cache was last complete."""
    state = cache.state
    changed_since = datetime.fromisoformat(state.whole_at) - _INDEX_LAG if state.whole_at else None
    if not state.began:
        # An issue may have been edited so that it no longer matches the user's filter, and the filtered list
        # of changes does not show such an issue. So every changed issue, whether it matches or not, is first
        # dropped from the cache. The changed issues that still match are then fetched again.
        must_drop_first = changed_since is not None and narrowing != Narrowing()
        state = replace(state, began=utc(client.connection.now), dropping=must_drop_first)
    if state.dropping:
        for page in client.pages(Narrowing(), changed_since, state.cursor):
            state = replace(state, dropping=page.next is not None, cursor=page.next or {})
            cache.save(state, put=[], drop=page.issues)
    highest_number = 1
    for page in client.pages(narrowing, changed_since, state.cursor):
        state = replace(state, cursor=page.next) if page.next else State(whole_at=state.began)
        cache.save(state, put=page.issues, drop=[])
        if page.issues:
            # Not every tracker gives a total, so estimate the progress from the issue numbers. The pages list
            # the newest issues first, so the numbers fall towards 1.
            highest_number = max(highest_number, page.issues[0].number)
            progress(max(0.0, 1 - page.issues[-1].number / highest_number) if page.next else 1.0)


def _require_issues(cache: Cache, client: Client, narrowing: Narrowing) -> None:
    """Raise SrnetsError, with advice on what to check, if the fetch found no issues."""
    # `token.secret` is the user's access token, if any. `token.variable` names its environment variable.
    token = client.connection.token
    token_advice = (
        f"that {token.variable} has permission to read the issues"
        if token.secret
        else f"set {token.variable} if the issues are private"
    )
    likely_cause = (
        "the address" if narrowing == Narrowing() else "the query" if narrowing.jql else "the labels"
    )
    if not len(cache):
        # Clear the cache, so that the next run lists all issues and not just the changed ones. The user may
        # retry with a token that can see more issues, and those issues would not count as changed.
        cache.clear()
    require(len(cache), f"it shows no issues; check {likely_cause}, and {token_advice}.")


@contextmanager
def _errors_prefixed_with(url: str) -> Iterator[None]:
    """Put `url` in front of the message of each SrnetsError that is raised in the block.

    An exception that a malformed reply from the tracker causes, such as a KeyError, becomes an SrnetsError
    too.
    """
    try:
        yield
    except SrnetsError as error:
        raise SrnetsError(printable(f"{url}: {error}")) from None
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        # Any field of a reply may be missing, or of another type.
        problem = "its reply is not what this kind of tracker sends; check the address and --tracker."
        raise SrnetsError(printable(f"{url}: {problem}")) from error
