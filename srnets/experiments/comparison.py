"""This module is the experiment that evaluate.py runs by default: it compares the models on every data set.

A data set, also called a history or a series, is one record of failures. Each model is backtested on it: the
model is fitted to the data up to each of many past times, and its forecasts are compared with what came
after.
"""

from collections.abc import Mapping

from srnets.evaluation.results.comparison import Comparison, write_comparison
from srnets.evaluation.results.figures import write_figures
from srnets.evaluation.results.fitted_curves import write_fitted_curves
from srnets.evaluation.results.prequential import write_prequential_figures, write_prequential_table
from srnets.evaluation.results.summaries import write_summaries
from srnets.evaluation.results.writer import ResultsWriter
from srnets.evaluation.studies.study import Study

# Every experiment lists here the `options.*` keys of the config that it reads. This experiment reads none.
OPTIONS = ()


def run(study: Study) -> None:
    """Backtest the models, and write the parameters of the fitted growth curves and then the comparison.

    `study` holds the models and the data sets that the config chose, and the writer of the results. A growth
    curve is a model that fits a formula to the cumulative number of failures.
    """
    # To show what training adds, add for each neural network a simple model that forecasts as the network
    # does before any training.
    study.add_untrained_starts()
    comparison = study.comparison(study.backtests())
    # `_target_` is the import path of the model's class.
    growth_models = [
        name for name in study.models if study.settings(name)["_target_"].startswith("srnets.growth.")
    ]
    write_fitted_curves(study.results, {name: study.model(name) for name in growth_models}, study.histories)
    write_results(study.results, comparison, {history.name: history.unit for history in study.histories})


def write_results(results: ResultsWriter, comparison: Comparison, units: Mapping[str, str]) -> None:
    """Write every table and figure that can be made from the forecasts alone, without fitting any model.

    `units` maps each series' name to its unit of time.
    """
    # A protocol is the rules of a backtest. The prequential one forecasts only the next observation each
    # time, and scores the probability that the model gave to it.
    if comparison.protocol.name == "prequential":
        write_prequential_table(results, comparison)
        write_prequential_figures(results, comparison)
    else:
        write_summaries(results, comparison.table, comparison.protocol)
    write_figures(results, comparison, units)
    write_comparison(results, comparison)
