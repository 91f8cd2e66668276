"""Where a token goes, and where it never does. Requests to other hosts are built, but not sent."""

import shutil
import ssl
import subprocess

import pytest
from requests.adapters import HTTPAdapter
from requests.exceptions import ProxyError

from srnets import SrnetsError
from srnets.trackers import hosts
from srnets.trackers.fetching import fetch
from tests.trackers.mock_server import TOKEN, Answer, some_bugs
from tests.trackers.mock_trackers import GitHub, GitLab, JiraCloud

EVERY_TOKEN = {
    "GH_TOKEN": "gh",
    "GITHUB_TOKEN": "actions",
    "GH_ENTERPRISE_TOKEN": "ghe",
    "GITLAB_TOKEN": "lab",
    "JIRA_API_TOKEN": "open sesame",
    "JIRA_USER": "Aladdin",
}


class Unsent(Exception):
    pass


@pytest.fixture
def no_transport(monkeypatch):
    def send(_, request, **settings):
        raise Unsent(request, settings)

    monkeypatch.setattr(HTTPAdapter, "send", send)


@pytest.fixture
def first_request(no_transport, monkeypatch):
    monkeypatch.setattr(hosts, "is_offline", lambda: False)

    def built(url, **variables):
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        with pytest.raises(Unsent) as unsent:
            fetch(url)
        return unsent.value.args

    return built


def secrets_in(headers):
    return [headers[name] for name in ("Authorization", "PRIVATE-TOKEN") if name in headers]


@pytest.mark.parametrize(
    ("url", "asked", "secrets"),
    [
        ("https://github.com/a/b", "https://api.github.com/repos/a/b", ["Bearer gh"]),
        ("https://github.example.org/a/b", "https://github.example.org/api/v3/repos/a/b", ["Bearer ghe"]),
        ("https://github.com.example/a/b", "https://github.com.example/api/v3/repos/a/b", ["Bearer ghe"]),
        ("https://acme.ghe.com/a/b", "https://api.acme.ghe.com/repos/a/b", ["Bearer ghe"]),
        ("https://gitlab.com/a/b/c", "https://gitlab.com/api/v4/projects/a%2Fb%2Fc", ["lab"]),
        # The example of RFC 7617.
        (
            "https://acme.atlassian.net/browse/APP",
            "https://acme.atlassian.net/rest/api/3/myself",
            ["Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="],
        ),
        ("https://example.org/jira/browse/APP", "https://example.org/jira/rest/api/2/serverInfo", []),
    ],
)
def test_each_tracker_is_given_its_own_token_only(first_request, url, asked, secrets):
    request, _ = first_request(url, **EVERY_TOKEN)
    assert (request.url, secrets_in(request.headers)) == (asked, secrets)


def test_github_token_is_the_second_choice(first_request):
    request, _ = first_request("https://github.com/a/b", GH_TOKEN="", GITHUB_TOKEN="actions\n")
    assert secrets_in(request.headers) == ["Bearer actions"]


def test_netrc_is_not_read(first_request, tmp_path):
    (tmp_path / "netrc").write_text("default login me password mine")
    request, _ = first_request("https://github.com/a/b", NETRC=str(tmp_path / "netrc"))
    assert not secrets_in(request.headers)


def test_the_proxy_and_certificate_variables_are_honoured(first_request):
    proxy = "http://127.0.0.1:1"
    _, settings = first_request("https://github.com/a/b", HTTPS_PROXY=proxy, SSL_CERT_FILE="own.pem")
    assert (settings["proxies"]["https"], settings["verify"]) == (proxy, "own.pem")
    assert not first_request("https://github.com/a/b", NO_PROXY="github.com")[1]["proxies"]


def test_a_proxy_that_fails_is_named_without_its_password(monkeypatch):
    def send(*_, **settings):
        raise ProxyError(settings["proxies"]["https"])

    monkeypatch.setattr(HTTPAdapter, "send", send)
    monkeypatch.setattr(hosts, "is_offline", lambda: False)
    monkeypatch.setenv("HTTPS_PROXY", "http://me:hunter2@127.0.0.1:1")
    with pytest.raises(SrnetsError, match="check HTTPS_PROXY") as refusal:
        fetch("https://github.com/a/b")
    assert "hunter2" not in str(refusal.value)


def test_loopback_never_goes_through_a_proxy(serve, export_of, monkeypatch):
    server, proxy = serve(GitHub), serve(GitHub)
    monkeypatch.setenv("HTTP_PROXY", proxy.origin)
    export_of(server)
    assert not proxy.asked


@pytest.mark.parametrize(
    "url", ["github.example.org/a/b", "gitlab.example.org/a/b", "example.org/browse/APP"]
)
def test_no_token_goes_over_plain_http(first_request, url):
    assert first_request(f"http://{url}")[0].url.startswith("http://")
    with pytest.raises(SrnetsError, match="_TOKEN is not sent over plain HTTP"):
        first_request(f"http://{url}", **EVERY_TOKEN)


@pytest.mark.parametrize(
    "host", ["github.com", "127.0.0.1.example.org", "localhost.example.org", "192.0.2.1"]
)
def test_offline_refuses_every_host_but_loopback(no_transport, host):
    with pytest.raises(SrnetsError, match="SRNETS_OFFLINE"):
        fetch(f"https://{host}/a/b", tracker="github")


@pytest.mark.parametrize("host", ["localhost:8080", "127.0.0.2", "[::1]:8080"])
def test_offline_allows_loopback(no_transport, host):
    with pytest.raises(Unsent):
        fetch(f"http://{host}/a/b", tracker="github")


def test_a_redirect_to_another_host_is_not_followed(server, serve, kind, export_of):
    other = serve(kind)
    server.traps[2] = lambda _: Answer(b"", 302, {"Location": f"{other.origin}/login?then={TOKEN}"})
    with pytest.raises(SrnetsError, match=f"redirects to {other.origin}/login, "):
        export_of(server)
    assert not other.asked


@pytest.mark.parametrize("kind", [GitHub, GitLab])
def test_a_link_to_another_host_is_followed_on_the_named_one(serve, kind, export_of):
    server, other = serve(kind), serve(kind)
    url, server.origin = server.url, other.origin
    assert len(export_of(server, url)["issues"]) == 35 and not other.asked


def test_a_token_is_in_no_file_and_no_message(server, export_of, tmp_path):
    export_of(server)
    server.traps[server.pages_served + 1] = lambda _: Answer(
        {"message": secrets_in(server.asked[-1].headers)}, 400
    )
    with pytest.raises(SrnetsError, match=r"400: (Basic |Bearer )?\*\*\*\)"):
        export_of(server)
    assert not any(TOKEN.encode() in path.read_bytes() for path in tmp_path.rglob("*.*"))


def test_bad_credentials_are_called_that(server, export_of, monkeypatch):
    variable = next(iter(server.variables))
    monkeypatch.setenv(variable, "stale")
    with pytest.raises(SrnetsError, match=f"bad credentials: it rejects {variable}"):
        export_of(server)
    monkeypatch.setenv(variable, "two\nlines")
    with pytest.raises(SrnetsError, match=f"{variable} holds a line break or"):
        export_of(server)


def test_a_jira_token_that_expires_midway_is_no_empty_last_page(serve, export_of):
    server = serve(JiraCloud)
    failed = {"X-Seraph-LoginReason": "AUTHENTICATED_FAILED"}
    server.traps[2] = lambda _: Answer({"issues": [], "isLast": True}, headers=failed)
    with pytest.raises(SrnetsError, match="bad credentials"):
        export_of(server)


def test_cloud_needs_the_user_and_data_center_does_without(server, export_of, monkeypatch):
    if isinstance(server, JiraCloud):
        monkeypatch.delenv("JIRA_USER")
        with pytest.raises(SrnetsError, match="needs JIRA_USER"):
            export_of(server)
    else:
        monkeypatch.setenv("JIRA_USER", "lead@example.org")
        assert export_of(server)["issues"]


def test_a_private_project_names_its_token(serve, kind, export_of):
    server = serve(kind, signed_in=False)
    server.is_private = True
    with pytest.raises(SrnetsError, match=f"not found.*set {next(iter(kind.variables))} if it is private"):
        export_of(server)


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_an_own_certificate_is_refused_until_it_is_named(export_of, tmp_path, monkeypatch):
    make = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=own -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*make.split(), "-keyout", "key", "-out", "pem"], cwd=tmp_path, check=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "pem", tmp_path / "key")
    server = GitHub(some_bugs(5))
    server.http.socket = context.wrap_socket(server.http.socket, server_side=True)
    server.origin = server.origin.replace("http", "https")
    with server:
        with pytest.raises(SrnetsError, match="REQUESTS_CA_BUNDLE"):
            export_of(server)
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "pem"))
        assert len(export_of(server)["issues"]) == 5
