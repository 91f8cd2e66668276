"""This module is the plain comparison, which evaluate.py runs by default: every model on every data set.

Each model is backtested: it is fitted to ever longer beginnings of a history, and its forecasts are compared
with what came after. `OPTIONS` lists the `options.*` keys that an experiment reads, and this one reads none.
"""

from collections.abc import Mapping

from srnets.evaluation.results.comparison import Comparison, write_comparison
from srnets.evaluation.results.figures import write_figures
from srnets.evaluation.results.fitted_curves import write_fitted_curves
from srnets.evaluation.results.prequential import write_prequential_figures, write_prequential_table
from srnets.evaluation.results.summaries import write_summaries
from srnets.evaluation.results.writer import ResultsWriter
from srnets.evaluation.studies.study import Study

OPTIONS = ()


def run(study: Study) -> None:
    """Backtest the models, and write the table of fitted curves and then the comparison."""
    study.add_untrained_starts()
    comparison = study.comparison(study.backtests())
    curves = [name for name in study.models if study.settings(name)["_target_"].startswith("srnets.growth.")]
    write_fitted_curves(study.results, {name: study.model(name) for name in curves}, study.histories)
    write_results(study.results, comparison, {history.name: history.unit for history in study.histories})


def write_results(results: ResultsWriter, comparison: Comparison, units: Mapping[str, str]) -> None:
    """Write every table and figure that needs only the forecasts. `units` holds each series' unit of time."""
    if comparison.protocol.name == "prequential":
        write_prequential_table(results, comparison)
        write_prequential_figures(results, comparison)
    else:
        write_summaries(results, comparison.table, comparison.protocol)
    write_figures(results, comparison, units)
    write_comparison(results, comparison)
