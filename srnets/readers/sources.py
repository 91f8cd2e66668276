"""What a user names, as files to read."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple


class Source(NamedTuple):
    """A `file`, the `name` that its history takes, and the `place` that a refusal names."""

    file: Path
    name: str
    place: str


def sources_of(given: Iterable[str | Path], keywords: dict[str, Any]) -> tuple[list[Source], dict[str, Any]]:
    """The files, and the keywords that are left for reading them."""
    return [Source(Path(one), Path(one).name, str(one)) for one in given], keywords
