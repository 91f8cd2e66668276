"""This module computes Sun et al.'s in-sample errors: how closely a model follows its own training data.

The data are gaps, which are the times between failures. A series model is one that predicts each gap from the
gaps before it. The hybrid is the paper's own model, which first decomposes the series into components.
"""

import numpy as np
import pandas as pd

from srnets.errors import SrnetsError
from srnets.evaluation.scoring.scores import root_mean_squared_error
from srnets.evaluation.studies.study import Study
from srnets.fitting.parallel import spread
from srnets.fitting.wrappers import unwrapped
from srnets.forecaster import Forecaster
from srnets.history import FailureHistory
from srnets.series.parts.base import SeriesForecaster
from srnets.series.parts.even_series import EvenSeries
from srnets.series.parts.fit import SeriesFit

# The paper's models take at most this many earlier gaps as inputs. Scoring starts after that many gaps, so
# that every model is scored on the same ones.
_GAPS_BEFORE_FIRST_FITTED = 25


def in_sample_rmse(study: Study, training_gaps: dict[str, int], hybrid: str) -> pd.DataFrame:
    """Return the RMSE of the fitted gaps, with a row for each data set and a column for each series model.

    `training_gaps` holds the number of gaps that each data set is trained on. The hybrid follows the paper
    and decomposes the whole series. A model that cannot fit a data set has NaN there.
    """
    models = {name: model for name in study.models if (model := _series_model(study, name))}
    histories = [history for history in study.histories if history.name in training_gaps]
    window = min((model.window for model in models.values()), default=0)
    tasks = [
        (model, history, training_gaps[history.name], window, name == hybrid)
        for history in histories
        for name, model in models.items()
    ]
    errors = np.reshape(list(spread(_fitted_rmse, tasks, study.jobs)), (len(histories), len(models)))
    return pd.DataFrame(errors, index=[history.name for history in histories], columns=list(models))


def _series_model(study: Study, name: str) -> SeriesForecaster | None:
    """Build a model without the wrappers that give it an interval; None if it is no model of the gaps."""
    model = unwrapped(study.model(name))
    return model if isinstance(model, SeriesForecaster) else None


def _fitted_rmse(
    model: Forecaster, history: FailureHistory, training_gaps: int, window: int, with_hindsight: bool
) -> float:
    """Fit the training gaps once, and predict each from those before it with the fitted parameters."""
    try:
        fit = (model.with_hindsight(history).model if with_hindsight else model).fit(
            history.first_failures(training_gaps)
        )
    except SrnetsError:
        return np.nan
    assert isinstance(fit, SeriesFit)
    # A model is trained on the last `window` gaps only, so earlier gaps are not scored.
    first = max(0, training_gaps - window) + min(_GAPS_BEFORE_FIRST_FITTED, training_gaps // 2)
    fitted = [
        fit.predictor.forecast(EvenSeries.of(history.first_failures(seen), fit.window), 1)[0]
        for seen in range(first, training_gaps)
    ]
    gaps = np.diff(history.failure_times, prepend=0)
    return root_mean_squared_error(np.array(fitted), gaps[first:training_gaps])
