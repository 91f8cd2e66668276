"""Remake docs/report.png: `python docs/examples/picture.py`. It needs Chromium on PATH."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import srnets

EXAMPLES = Path(__file__).resolve().parent
QUESTIONS = {"where": "version=2.4", "gate": ["priority=Blocker:0", "priority=Blocker,Critical:5"]}

chromium = shutil.which("chromium") or sys.exit("error: chromium is not on PATH; install it.")
flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
flags += ["--disable-background-networking", "--disable-component-update", "--hide-scrollbars"]
flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
with tempfile.TemporaryDirectory() as folder:
    page = Path(folder) / "report.html"
    srnets.ask(EXAMPLES / "bugs.csv", releases=EXAMPLES / "releases.csv", **QUESTIONS).save_report(page)
    flags += [
        f"--user-data-dir={folder}/profile",
        "--window-size=1000,876",
        f"--screenshot={EXAMPLES.parent / 'report.png'}",
    ]
    subprocess.run([chromium, *flags, page.as_uri()], check=True, capture_output=True)
