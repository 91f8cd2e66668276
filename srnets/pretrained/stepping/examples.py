"""Training batches: what the encoder and the decoder see at each origin, and each window's true count."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from srnets.datamodules.pooled.series_origins import Lesson
from srnets.history import Array
from srnets.pretrained.stepping.calendar_features import describe
from srnets.pretrained.stepping.windows import MOST_WINDOWS, Course, window_ends

_LEAST_SHARE_OBSERVED = 0.2
# Past a year most releases are silent, and a few such windows teach that.
_FAR_WEEKS, _SHARE_FOLLOWED_FAR = 80, 0.3


def make_batch(lessons: Sequence[Lesson], rng: Generator) -> tuple[Array, ...]:
    """Features of each origin; then, for each observed window, its origin, inputs, anchor, count, weight."""
    features = np.concatenate([describe(lesson.log, lesson.origins) for lesson in lessons])
    courses = [Course.at(lesson.log, lesson.origins) for lesson in lessons]
    outcomes = [_outcomes(lesson, course, rng) for lesson, course in zip(lessons, courses, strict=True)]
    ends, counts, weights = (np.concatenate(column).T for column in zip(*outcomes, strict=True))
    states = zip(*(vars(course).values() for course in courses), strict=True)
    course = Course(*(np.concatenate(state, axis=-1) for state in states))
    steps = []
    for until, count in zip(ends, counts, strict=True):
        steps.append(course.inputs(until))
        course.advance(until, count)
    inputs, anchors = map(np.array, zip(*steps, strict=True))
    observed = weights > 0
    scored = (column[observed].astype(np.float32) for column in (inputs, anchors, counts, weights))
    return features, np.nonzero(observed)[1], *scored


def _outcomes(lesson: Lesson, course: Course, rng: Generator) -> tuple[Array, Array, Array]:
    """Each origin's windows, their counts and their weights, which are 0 past the end of observation."""
    origins = lesson.origins[:, None]
    ends = np.tile(1000.0 + np.arange(MOST_WINDOWS), (len(origins), 1))
    for row, age in zip(ends, course.age_in_weeks, strict=True):
        own = window_ends(age)
        row[: len(own)] = own
    edges = origins * np.hstack([np.ones_like(origins), 1 + ends])
    cut = np.minimum(edges, lesson.log.end)
    counts = np.diff(np.searchsorted(lesson.failure_times, cut, side="right"))
    observed = np.diff(cut) / np.diff(edges)
    far = (ends * course.age_in_weeks[:, None] > _FAR_WEEKS) & (
        rng.random(origins.shape) > _SHARE_FOLLOWED_FAR
    )
    weights = np.where((observed >= _LEAST_SHARE_OBSERVED) & (ends < 1000) & ~far, observed, 0)
    # The window that observation ends in is completed at its own rate. Shortening it would show the end.
    missing = np.where(weights > 0, counts * (1 / np.maximum(observed, _LEAST_SHARE_OBSERVED) - 1), 0)
    return ends, counts + rng.poisson(missing), weights
