"""This module computes in-sample errors for `sun2019.py`, which reproduces Sun et al. (2019).

An in-sample error measures how closely a model follows its own training data. The data are gaps, which are
the times between failures. A series model is one that predicts each gap from the gaps before it. The hybrid
is the paper's own model, which first decomposes the series of gaps into components.
"""

import numpy as np
import pandas as pd

from srnets.errors import SrnetsError
from srnets.evaluation.scoring.scores import root_mean_squared_error
from srnets.evaluation.studies.study import Study
from srnets.fitting.parallel import parallel_map
from srnets.fitting.wrappers import unwrapped
from srnets.forecaster import Forecaster
from srnets.history import FailureHistory
from srnets.series.parts.base import SeriesForecaster
from srnets.series.parts.even_series import EvenSeries
from srnets.series.parts.fit import SeriesFit

# The paper's models take at most this many earlier gaps as inputs. Scoring starts after that many gaps (or
# after half of a short training series), so that every model is scored on the same gaps.
_GAPS_BEFORE_FIRST_FITTED = 25


def in_sample_rmse(study: Study, training_gaps: dict[str, int], hybrid: str) -> pd.DataFrame:
    """Return the RMSE of the fitted gaps, with a row for each data set and a column for each series model.

    A model that cannot be fitted to a data set has NaN there.

    Args:
        study: The models, and the data sets (its `histories`).
        training_gaps: The number of gaps to train on, by the name of the data set.
        hybrid: The name of the hybrid model. As in the paper, it decomposes the whole series, including the
            gaps after the training part.
    """
    models = {name: model for name in study.models if (model := _series_model(study, name))}
    histories = [history for history in study.histories if history.name in training_gaps]
    window = min((model.window for model in models.values()), default=0)
    tasks = [
        (model, history, training_gaps[history.name], window, name == hybrid)
        for history in histories
        for name, model in models.items()
    ]
    # `parallel_map` calls the function with each task's arguments, in up to `study.jobs` processes.
    errors = np.reshape(list(parallel_map(_fitted_rmse, tasks, study.jobs)), (len(histories), len(models)))
    return pd.DataFrame(errors, index=[history.name for history in histories], columns=list(models))


def _series_model(study: Study, name: str) -> SeriesForecaster | None:
    """Return the named model, or None if it is not a series model.

    Any wrapper that adds a forecast interval is removed, because only point predictions are needed here.
    """
    model = unwrapped(study.model(name))
    return model if isinstance(model, SeriesForecaster) else None


def _fitted_rmse(
    model: Forecaster, history: FailureHistory, training_length: int, window: int, with_hindsight: bool
) -> float:
    """Fit a model to the first `training_length` gaps, and return the RMSE of its predictions of those gaps.

    Each gap is predicted from the gaps before it, without refitting. `window` is the smallest number of
    recent gaps that any of the compared models trains on. If `with_hindsight` is true, the model is set up as
    in the paper, where the hybrid decomposes the whole series before it is trained on the first part.
    """
    try:
        fit = (model.with_hindsight(history).model if with_hindsight else model).fit(
            history.first_failures(training_length)
        )
    except SrnetsError:
        return np.nan
    assert isinstance(fit, SeriesFit)
    # Score only gaps that every model was trained on: the last `window` training gaps, less the first few of
    # them, which serve as inputs.
    first_scored = max(0, training_length - window) + min(_GAPS_BEFORE_FIRST_FITTED, training_length // 2)
    predicted_gaps = [
        fit.predictor.forecast(EvenSeries.of(history.first_failures(known_gaps), fit.window), 1)[0]
        for known_gaps in range(first_scored, training_length)
    ]
    gaps = np.diff(history.failure_times, prepend=0)
    return root_mean_squared_error(np.array(predicted_gaps), gaps[first_scored:training_length])
