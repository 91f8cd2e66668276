"""The download, against a server on the loopback address."""

import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from srnets import SrnetsError
from srnets.datamodules import downloads, tracker_logs, workbook

CONTENT = b"stands in for the workbook"


@pytest.fixture(autouse=True)
def requests(monkeypatch, tmp_path):
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(CONTENT)

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(workbook, "URL", f"http://127.0.0.1:{server.server_port}/book.xlsx")
        monkeypatch.setattr(workbook, "SHA256", hashlib.sha256(CONTENT).hexdigest())
        monkeypatch.setenv("SRNETS_DATA_DIR", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("SRNETS_OFFLINE")
        yield asked
        server.shutdown()


def test_it_is_fetched_once(requests):
    assert workbook.workbook_path().read_bytes() == workbook.workbook_path().read_bytes() == CONTENT
    assert len(requests) == 1


def test_offline_nothing_is_fetched_and_the_error_gives_the_way_out(requests, monkeypatch, tmp_path):
    monkeypatch.setenv("SRNETS_OFFLINE", "1")
    with pytest.raises(SrnetsError) as refusal:
        workbook.workbook_path()
    assert not requests
    assert all(part in str(refusal.value) for part in (workbook.URL, str(tmp_path), "tandem1", "sys1"))


def test_a_wrong_download_is_not_kept(monkeypatch, tmp_path):
    monkeypatch.setattr(workbook, "SHA256", "0" * 64)
    with pytest.raises(SrnetsError, match="wrong SHA-256"):
        workbook.workbook_path()
    assert not list(tmp_path.iterdir())


def test_a_wrong_cached_file_is_refused_and_left_alone(tmp_path):
    (tmp_path / workbook.FILE_NAME).write_text("mine")
    with pytest.raises(SrnetsError, match="Delete it"):
        workbook.workbook_path()
    assert (tmp_path / workbook.FILE_NAME).read_text() == "mine"


def test_a_trackers_files_are_checked_on_download_and_then_used_as_they_are(requests, monkeypatch, tmp_path):
    monkeypatch.setattr(tracker_logs, "HOST", workbook.URL.removesuffix("/book.xlsx"))
    with pytest.raises(SrnetsError, match="wrong SHA-256"):
        tracker_logs.suite_files("github")
    listed = tracker_logs._published_files().assign(sha256=workbook.SHA256)
    monkeypatch.setattr(tracker_logs, "_published_files", lambda: listed)
    *_, vue = tracker_logs.suite_files("github")
    assert vue == tmp_path / "trackers" / "github" / "vue.csv" and requests[-1].endswith("/datasets/vue.csv")
    vue.write_text("my copy")
    assert tracker_logs.suite_files("github")[-1].read_text() == "my copy" and len(requests) == 1 + 5


def test_a_silent_server_times_out(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setattr(workbook, "URL", f"http://127.0.0.1:{silent.getsockname()[1]}/book.xlsx")
        monkeypatch.setattr(downloads, "TIMEOUT_SECONDS", 0.1)
        with pytest.raises(SrnetsError, match="download failed"):
            workbook.workbook_path()
