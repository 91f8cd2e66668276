"""This module sends HTTP requests to the API of one bug tracker, for the GitHub, GitLab and Jira clients.

It authenticates each request, retries after transient errors, and waits when the tracker's rate limit is
reached. It never follows a redirect to another host.

A token is the user's secret for the tracker, which is read from an environment variable. Error messages here
call the tracker "it", because the caller puts the tracker's address in front of them.
"""

import json
import logging
import os
from base64 import b64encode
from codecs import BOM_UTF8
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from time import monotonic, sleep
from typing import Any
from urllib.parse import urljoin

import requests
from requests.exceptions import InvalidProxyURL, InvalidSchema, ProxyError, SSLError
from urllib3.exceptions import ConnectTimeoutError, HTTPError

from srnets.errors import SrnetsError, require
from srnets.trackers import limits
from srnets.trackers.address import without_secrets
from srnets.trackers.hosts import is_loopback, require_allowed, scheme_and_host
from srnets.trackers.rate_limits import (
    LONGEST_WAIT_SECONDS,
    Quota,
    parse_header_time,
    quota_in,
    retry_delay_seconds,
)

# The values of these four constants were set by hand, and were not measured.
# The first timeout is for connecting. The second is the longest that the server may go without sending data.
TIMEOUT_SECONDS = (10, 90)
# A request is repeated at most this many times after a broken connection or a server error.
_MAX_RETRIES = 4
# A request waits at most this many times for a rate limit to be reset.
_MAX_WAITS_IN_A_ROW = 8
_MAX_REDIRECTS = 5

log = logging.getLogger(__name__)


class Refused(SrnetsError):
    """Refused is raised for an HTTP error, a reply that is not JSON, or a redirect that is not followed.

    `status` is the HTTP status code.
    """

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class Token:
    """A Token authenticates requests. It is passed to the requests library as the `auth` argument.

    Attributes:
        variable: The name of the environment variable that holds the secret. Error messages cite this name.
        secret: The value of that variable, or "" if it is not set.
        user: The user's name, if the secret is to be sent as a password.
        header: The HTTP header in which the secret is sent.
        advice: What to tell the user if the tracker rejects the token.
    """

    variable: str
    secret: str = field(default="", repr=False)
    user: str = field(default="", repr=False)
    header: str = "Authorization"
    advice: str = ""

    @classmethod
    def from_environment(cls, *variables: str, header: str = "Authorization") -> "Token":
        """Return the token in the first of these variables that is set, or an empty one."""
        variable = next((name for name in variables if os.environ.get(name, "").strip()), variables[0])
        secret = os.environ.get(variable, "").strip()
        require(
            secret.isascii() and secret.isprintable(),
            f"{variable} holds a line break or another character that is not valid in a token; set it again.",
        )
        return cls(variable, secret, header=header)

    def __call__(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        if self.user and self.secret:
            request.headers[self.header] = f"Basic {self._basic_credentials()}"
        elif self.secret:
            scheme = "Bearer " if self.header == "Authorization" else ""
            request.headers[self.header] = scheme + self.secret
        return request

    @property
    def access_advice(self) -> str:
        """The advice on the token for when access fails, worded to follow "check the address, and".

        For example, it is "that GITHUB_TOKEN may read it" if the token is set, and otherwise "set
        GITHUB_TOKEN if it is private".
        """
        return f"that {self.variable} may read it" if self.secret else f"set {self.variable} if it is private"

    def redact(self, text: str) -> str:
        """Return the text with the secret replaced by asterisks."""
        return (
            text.replace(self._basic_credentials(), "***").replace(self.secret, "***")
            if self.secret
            else text
        )

    def _basic_credentials(self) -> str:
        return b64encode(f"{self.user}:{self.secret}".encode(errors="replace")).decode()


@dataclass(frozen=True)
class Reply:
    """A Reply is an HTTP response.

    Attributes:
        content: The body as parsed JSON, or None if the body is not JSON.
        next_link: The address of the next page of a list, from the `Link` header, or None.
    """

    status: int
    headers: Mapping[str, str]
    content: Any
    next_link: str | None


class Session(requests.Session):
    """A Session keeps connections open between requests, and leaves redirects to `Connection`."""

    def get_redirect_target(self, resp: requests.Response) -> None:
        """Hide redirects from the requests library, which would read their whole body, however large."""
        return


class Connection:
    """A Connection sends GET requests to one tracker's API.

    Attributes:
        api: The address that every path is appended to.
        origin: The scheme, host and port of that address.
        token: The token that authenticates each request.
        now: The time of the last reply by the tracker's clock. That clock is used in place of the local one
            because the timestamps of the issues come from it too.
        quota: The rate limit as the last reply stated it, if it did.
    """

    def __init__(self, api: str, token: Token, session: Session) -> None:
        # This refuses a remote host if SRNETS_OFFLINE is set, or if the token would go to it over plain HTTP.
        require_allowed(api, token.variable if token.secret else None)
        self.api, self.token, self.origin = api, token, scheme_and_host(api)
        self.now = datetime.now(UTC).replace(microsecond=0)
        self.quota: Quota | None = None
        self._session = session
        self._has_ever_replied = False

    def get(self, path: str, query: Mapping[str, Any] | None = None) -> Reply:
        """Return the JSON reply for a path of the API. Raise `Refused` for any other reply."""
        return self.get_url(self.url(path, query))

    def url(self, path: str, query: Mapping[str, Any] | None = None) -> str:
        """Return the full address of a path. Parameters whose value is None are left out."""
        return str(requests.Request("GET", self.api + path, params=query).prepare().url)

    def get_url(self, url: str) -> Reply:
        """Return the JSON reply for a full address, following redirects on the same host."""
        for _ in range(_MAX_REDIRECTS):
            if scheme_and_host(url) != self.origin:
                raise Refused(
                    302,
                    f"it redirects to {self.token.redact(without_secrets(url))[:200]}, and srnets contacts "
                    "only the host that you name. If the project has moved, give its new address; if the "
                    f"redirect leads to a login page, set {self.token.variable}.",
                )
            reply = self._send_with_retries(url)
            if reply.status not in (301, 302, 303, 307, 308) or "Location" not in reply.headers:
                return self._require_success(reply)
            url = urljoin(url, reply.headers["Location"])
        raise Refused(302, f"it redirects in a circle; check the address and {self.token.variable}.")

    def _send_with_retries(self, url: str) -> Reply:
        """Send a request. Wait out short rate limits, and retry broken connections and server errors."""
        failure_count = wait_count = 0
        while True:
            try:
                reply = self._send(url)
            except (OSError, HTTPError) as error:
                problem = self._describe_transient(error)
            else:
                wait_seconds = retry_delay_seconds(
                    reply.status, reply.headers, self._error_message(reply), self.now, wait_count
                )
                if wait_seconds is not None:  # The reply says that a rate limit is reached.
                    self._wait_out(wait_seconds, wait_count)
                    wait_count += 1
                    continue
                if reply.status < 500:
                    return reply
                problem = f"it answered with error {reply.status}"
            require(
                failure_count < _MAX_RETRIES,
                f"{problem}, {failure_count + 1} times in a row; try again later.",
            )
            log.warning("%s: %s; trying again in %d s.", self.origin, problem, 2**failure_count)
            sleep(2**failure_count)
            failure_count += 1

    def _send(self, url: str) -> Reply:
        # The first of these variables that is set gives the path of the certificates to trust.
        certificate_variables = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE", "SSL_CERT_DIR")
        # Ignore the proxy settings for a request to localhost. Otherwise the request, with its token, would
        # be sent to the proxy.
        self._session.trust_env = not is_loopback(url)
        with self._session.get(
            url,
            headers={"Accept": "application/json", "User-Agent": "srnets"},
            # The token is passed even when it is empty, or the library would send a password from .netrc.
            auth=self.token,
            allow_redirects=False,
            stream=True,
            timeout=TIMEOUT_SECONDS,
            verify=next(filter(None, map(os.environ.get, certificate_variables)), True),
        ) as response:
            self._has_ever_replied = True
            self.now = parse_header_time(response.headers.get("Date", "")) or datetime.now(UTC).replace(
                microsecond=0
            )
            self.quota = quota_in(response.headers, self.now)
            next_link = response.links.get("next", {}).get("url")
            return Reply(response.status_code, response.headers, _read_json(response), next_link)

    def _describe_transient(self, error: Exception) -> str:
        """Return a description of an error that is worth a retry.

        If the error is a failure to connect and the tracker has never replied, the setup is probably wrong,
        so raise an SrnetsError with advice instead. The message of the requests library is never used,
        because it may quote a proxy's password.
        """
        if isinstance(error, ProxyError | InvalidProxyURL | InvalidSchema):
            require(
                self._has_ever_replied, "the proxy did not connect to it; check HTTPS_PROXY and NO_PROXY."
            )
        elif isinstance(error, SSLError) or type(error) is OSError:
            require(
                self._has_ever_replied,
                "no trusted HTTPS connection could be made; if your organisation signs its own certificates, "
                "set REQUESTS_CA_BUNDLE or SSL_CERT_FILE to the path of the certificate file.",
            )
        elif error.args and isinstance(getattr(error.args[0], "reason", None), ConnectTimeoutError):
            # urllib3 reports a closed port and an unknown host name as this kind of timeout too.
            require(
                self._has_ever_replied,
                "it cannot be reached; check the address, the network and HTTPS_PROXY.",
            )
        return "it did not answer in time" if isinstance(error, requests.Timeout) else "the connection broke"

    def _wait_out(self, seconds: int, earlier_waits: int) -> None:
        """Sleep until the rate limit is reset. Raise if that takes too long, or has been tried too often."""
        if seconds > LONGEST_WAIT_SECONDS or earlier_waits >= _MAX_WAITS_IN_A_ROW:
            duration_phrase = (
                f"for {seconds / 60:.0f} more minutes" if seconds > LONGEST_WAIT_SECONDS else "again"
            )
            advice = (
                f"the limit applies to {self.token.variable}, so try later or with another token"
                if self.token.secret
                else f"set {self.token.variable} to get a higher limit, or try later"
            )
            raise SrnetsError(f"its rate limit is reached {duration_phrase}; {advice}.")
        log.warning("%s: its rate limit is reached; waiting %d s.", self.origin, seconds)
        sleep(seconds)

    def _require_success(self, reply: Reply) -> Reply:
        variable, message = self.token.variable, self._error_message(reply)
        status_text = f"{reply.status}: {message}" if message else str(reply.status)
        # Given a wrong token, Jira may answer as it would to an anonymous user. It then reports the failed
        # login only in this header, so the header is checked as well as the status.
        login_result = reply.headers.get("X-Seraph-LoginReason", "")
        if self.token.secret and (
            reply.status == 401 or "FAILED" in login_result or "DENIED" in login_result
        ):
            raise Refused(401, f"bad credentials: it rejects {variable}; {self.token.advice or 'renew it'}.")
        if reply.status == 200 and reply.content is not None:
            return reply
        access_advice = self.token.access_advice
        if reply.status < 300:
            problem = (
                "it answered with a web page in place of JSON; check the address and --tracker, and "
                f"{access_advice}"
            )
        elif reply.status == 404:
            problem = f"it was not found ({status_text}); check the address, and {access_advice}"
        elif reply.status in (401, 403):
            advice = f"check {access_advice}" if self.token.secret else f"set {variable}"
            problem = f"access is refused ({status_text}); {advice}"
        else:
            problem = f"the request is refused ({status_text}); check the address, --tracker and any filter"
        raise Refused(reply.status, f"{problem}.")

    def _error_message(self, reply: Reply) -> str:
        """Return the tracker's own words from an error reply, shortened and without the token."""
        if reply.status == 200 or not isinstance(reply.content, dict):
            return ""
        message = next(filter(None, map(reply.content.get, ("errorMessages", "message", "error"))), "")
        text = " ".join(map(str, message)) if isinstance(message, list) else str(message)
        return " ".join(self.token.redact(text).split())[:200].rstrip(".")


def _read_json(response: requests.Response) -> Any:
    """Return the reply's body as parsed JSON, or None if it is not JSON.

    Raise an SrnetsError if the body is too large, or takes too long to arrive.
    """
    body, start_time, advice = bytearray(), monotonic(), "check the address and --tracker"
    # read1 returns whatever has arrived, and decompresses no more than is asked for.
    while chunk := response.raw.read1(1 << 16, decode_content=True):
        body += chunk
        limits.require_within(len(body), limits.MAX_REPLY_BYTES, "its reply has", "bytes", advice)
        seconds = monotonic() - start_time
        limits.require_within(seconds, limits.MAX_REPLY_SECONDS, "its reply takes", "seconds", "try later")
    starts_as_json = body[:100].removeprefix(BOM_UTF8).lstrip()[:1] in (b"[", b"{", b"")
    # Estimate the number of JSON values before parsing, from the commas and opening brackets. Those inside
    # strings are counted too, which can only overestimate.
    value_count = sum(map(body.count, (b",", b"[", b"{")))
    limits.require_within(value_count, limits.MAX_REPLY_VALUES, "its reply has", "values", advice)
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        # If the reply has no Content-Length header, the only sign of a broken connection is JSON that is cut
        # short. Raise a connection error in that case, so that the request is retried.
        if response.status_code == 200 and starts_as_json:
            raise requests.ConnectionError from None
        return None
