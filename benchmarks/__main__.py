"""Run each benchmark in a process of its own, and print its rows with that process's peak memory."""

import argparse
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from typing import Any

import pandas as pd

from srnets.commands import terminal

BENCHMARKS = ("auto", "networks", "curves", "series", "reading", "release_answers", "scaling")


def _measure(name: str) -> tuple[list[dict[str, Any]], float]:
    with terminal.errors_without_traceback():
        rows = import_module(f"benchmarks.{name}").measure()
    # Linux counts kilobytes, macOS bytes.
    return rows, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (
        20 if sys.platform == "darwin" else 10
    )


def main() -> None:
    """Run the speed benchmarks that the command line selects, and print a table for each."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=BENCHMARKS, default=BENCHMARKS)
    for name in parser.parse_args().only:
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            rows, megabytes = process.submit(import_module("benchmarks.__main__")._measure, name).result()
        terminal.print_table(name, pd.DataFrame(rows), f"Peak memory of the process: {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
