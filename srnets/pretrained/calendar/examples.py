"""Training batches of the finding and fixing networks: their questions, and what really followed."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from srnets.datamodules.pooled.series_origins import Lesson
from srnets.history import Array
from srnets.history.log_start import late_log_start
from srnets.pretrained.calendar.arithmetic import Question
from srnets.pretrained.calendar.finding_inputs import finding_question
from srnets.pretrained.calendar.fixing_inputs import fixing_question
from srnets.pretrained.calendar.origins import WINDOWS, Origins
from srnets.series.weeks import ESCAPE_WEEKS

_USUAL_HORIZONS = np.array([1, 4, 13, 52])
_OTHER_SPANS = 3

Examples = dict[str, list[Array]]
"""For each network, the columns that its loss takes, with a row for each origin."""


def examples_of(lessons: Iterable[Lesson], rng: Generator) -> Examples:
    """Some lesson must have fixes."""
    rows: dict[str, list[list[Array]]] = {"finding": [], "fixing": []}
    for lesson in lessons:
        assert lesson.log.week is not None and lesson.release_times is not None
        origins = Origins(lesson.log, lesson.log.week, lesson.origins, lesson.release_times)
        from_log_start = replace(origins, log_start=late_log_start(lesson.log))
        rows["finding"].append(_compact(finding_examples(lesson, from_log_start, rng)))
        if lesson.log.fixes is not None:
            rows["fixing"].append(_compact(fixing_examples(lesson, origins, rng)))
    return {network: list(map(np.concatenate, zip(*parts, strict=True))) for network, parts in rows.items()}


def finding_examples(lesson: Lesson, origins: Origins, rng: Generator) -> Sequence[Array]:
    """Scored are the usual horizons, the stretches before and after the day, and some others at random."""
    question, anchor = finding_question(origins)
    counts, observed = _outcomes(lesson, origins)
    rows, coming = len(counts), (origins.leads > 0) & (origins.leads < 30)
    day, escaped = np.hsplit(_places(origins, np.nan_to_num(origins.leads) + np.array([0, ESCAPE_WEEKS])), 2)
    first = (origins.edges == 0).sum(axis=1, keepdims=True) - 1
    some = rng.integers(first, WINDOWS, (3, rows, _OTHER_SPANS))
    starts = np.hstack([np.zeros((rows, 5), int), day, 0 * some[0], some[1], some[2]])
    later = np.minimum(some[2] + rng.integers(2, 6, some[2].shape), WINDOWS)
    ends = np.hstack([_places(origins, _USUAL_HORIZONS), day, escaped, some[0] + 1, some[1] + 1, later])
    weights = np.hstack(
        [np.ones((rows, 4)), 2.0 * coming, 2.0 * coming, np.full((rows, 3 * _OTHER_SPANS), 0.4)]
    )
    actual = np.take_along_axis(counts, ends, 1) - np.take_along_axis(counts, starts, 1)
    weights *= np.take_along_axis(observed, ends, 1)
    return *question, anchor, np.diff(origins.edges), starts, ends, actual, weights


def fixing_examples(lesson: Lesson, origins: Origins, rng: Generator) -> Sequence[Array]:
    assert lesson.log.fixes is not None
    question, anchors = fixing_question(origins)
    counts, observed = _outcomes(lesson, origins)
    closed = np.searchsorted(lesson.log.fixes.times, _moments(origins), side="right")
    open_bugs, rows = np.maximum(counts - closed, 0), len(counts)
    first = (origins.edges == 0).sum(axis=1, keepdims=True)
    day = _places(origins, np.nan_to_num(origins.leads)).clip(min=1)
    ends = np.hstack([_places(origins, np.array([4, 13])), day, rng.integers(first, WINDOWS + 1, (rows, 3))])
    coming = (origins.leads > 0) & (origins.leads < 30)
    weights = np.hstack([np.ones((rows, 2)), 2.0 * coming, np.full((rows, 3), 0.6)])
    actual, observed = (np.take_along_axis(values, ends, 1) for values in (open_bugs, observed))
    real = np.diff(origins.edges) / origins.widths
    return *question, *anchors, open_bugs[:, :1], np.diff(counts), real, ends - 1, actual, weights * observed


def _compact(columns: Sequence[Array]) -> list[Array]:
    """A question's values are small, and take most of the memory."""
    question, rest = columns[: len(Question._fields)], columns[len(Question._fields) :]
    singles = (column.astype(np.float32) if column.dtype.kind == "f" else column for column in rest)
    return [*(column.astype(np.float16) for column in question), *singles]


def _outcomes(lesson: Lesson, origins: Origins) -> tuple[Array, Array]:
    """The bugs found by each edge, and whether that lies within the observation."""
    moments = _moments(origins)
    return np.searchsorted(lesson.failure_times, moments, side="right").astype(
        float
    ), moments <= lesson.log.end


def _moments(origins: Origins) -> Array:
    return origins.times[:, None] + origins.edges * origins.week


def _places(origins: Origins, weeks: Array) -> Array:
    """Of the edge at each of the weeks."""
    return np.abs(origins.edges[:, None] - weeks[..., None]).argmin(axis=-1)
