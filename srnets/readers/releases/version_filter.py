"""The test of --where that chooses a version, and so leaves the other versions as context."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from unicodedata import normalize

import numpy as np

from srnets.errors import require
from srnets.history import Array
from srnets.readers.cells.table import Table, quoted
from srnets.readers.columns.tracker_fields import holds_versions, rows_by_value
from srnets.readers.releases.version_names import matched
from srnets.readers.rows.row_filters import keep_rows, parse_test


@dataclass(frozen=True)
class VersionFilter:
    """`versions` are spelled as in the export. There are none if no test names one."""

    test: str | None = None
    columns: list[int] = field(default_factory=list)
    versions: tuple[str, ...] = ()

    @classmethod
    def among(cls, table: Table, tests: Sequence[str]) -> VersionFilter:
        for test in tests:
            columns, negated, values = parse_test(table, test)
            wanted = {
                " ".join(part.split()).casefold() for part in re.split("[,;]", normalize("NFC", values))
            }
            if negated or "" in wanted or not holds_versions(table, columns[0]):
                continue
            known = rows_by_value(table, columns)
            versions = {name for name in known if name.casefold() in wanted}
            if versions := versions | set(matched(wanted, known).values()):
                return cls(test, columns, tuple(sorted(versions)))
        return cls()

    def applied(self, table: Table) -> Table:
        if self.test is None:
            return table
        keep = np.zeros(len(table), dtype=bool)
        keep[self.rows_among(rows_by_value(table, self.columns))] = True
        return keep_rows(table, keep, f"failing {quoted(self.test)}")

    def rows_among(self, members: dict[str, Array]) -> Array:
        found = [members[version] for version in self.versions if version in members]
        require(
            found, f"no bug passes --where {quoted(self.test or '')} and the other tests, so no failures."
        )
        return np.unique(np.concatenate(found))
