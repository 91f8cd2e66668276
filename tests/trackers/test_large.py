import json
import os
import subprocess
import sys
import tracemalloc

import pytest

from srnets.trackers.fetching import fetch
from tests.trackers.mock_server import some_bugs
from tests.trackers.mock_trackers import GitHub, JiraDataCenter

# Linux's own figure, since ru_maxrss would be inherited from the process that holds the mock.
FETCH_AND_PRINT_PEAK = """
import re, sys
from srnets.cli import main
main(sys.argv[1:])
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


@pytest.mark.slow
def test_memory_holds_a_few_pages_of_text_and_not_all(serve):
    server = serve(GitHub, some_bugs(500))
    server.text = "x" * 50_000
    tracemalloc.start()
    try:
        assert fetch(server.url, tracker="github").issues == 500
        assert tracemalloc.get_traced_memory()[1] < 500 * len(server.text) / 4
    finally:
        tracemalloc.stop()


@pytest.mark.slow
def test_data_center_is_read_beyond_its_window(serve):
    server = serve(JiraDataCenter, some_bugs(10_500, hours_apart=1))
    server.page_size = 1000
    issues = json.loads(fetch(server.url).file.read_bytes())["issues"]
    assert [issue["id"] for issue in issues] == [f"APP-{number}" for number in range(1, 10_501)]


@pytest.mark.slow
@pytest.mark.skipif(
    not os.environ.get("SRNETS_TEST_LARGE") or sys.platform != "linux",
    reason="is long, and needs Linux; set SRNETS_TEST_LARGE=1, as .ci/run does",
)
def test_50000_issues_with_500_mb_of_text_take_little_more_memory_than_1000(serve, kind, tmp_path):
    def fetched(server):
        """Return the peak memory in MB and the number of requests."""
        server.page_size, server.text = 1000 if kind is JiraDataCenter else 100, "x" * 10_000
        server.asked.clear()
        arguments = ["fetch", server.url, "--tracker", server.kind, "-o", tmp_path / "bugs.json"]
        said = subprocess.check_output([sys.executable, "-c", FETCH_AND_PRINT_PEAK, *arguments], text=True)
        assert f"{len(server.bugs)} issues" in said.replace(",", "")
        return int(said.split()[-1]) / 1024, len(server.asked)

    small_peak, _ = fetched(serve(kind, some_bugs(1000, hours_apart=1)))
    server = serve(kind, some_bugs(50_000, hours_apart=1))
    peak, first = fetched(server)
    _, second = fetched(server)
    print(f"\n{kind.__name__}: {peak:.0f} MB against {small_peak:.0f} MB; {first} requests, then {second}")
    assert peak < small_peak + 20 and second <= 4
