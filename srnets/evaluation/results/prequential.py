"""This module writes the table and the plots that compare models under `protocol=prequential`.

With that setting, each model forecasts the distribution of the next observation from many successive points
of the data, called forecast origins. Each forecast gives a value u: the probability that it assigned to an
outcome no larger than the actual one. The u-plot shows whether these values are uniform, as they should be,
and the y-plot shows whether they drift over time. The likelihood that each model gave to the outcomes is
compared with that of a baseline, a naive model. The package `srnets.evaluation.prequential` defines and
computes the measures and the plots.
"""

import pandas as pd

from srnets.evaluation.prequential.figures import prequential_figures
from srnets.evaluation.prequential.measures import MEASURES, prequential_table
from srnets.evaluation.results.comparison import Comparison
from srnets.evaluation.results.writer import ResultsWriter
from srnets.evaluation.scoring.scores import rows_of_first_seed
from srnets.evaluation.tables import caveats

PREQUENTIAL_LEGEND = (
    "u_distance measures the bias of the forecasts, and y_distance how much that bias changes over time. "
    "Both are Kolmogorov distances, and 0 is best. log_likelihood is the sum of the log densities that the "
    "forecasts gave to the outcomes, and log_likelihood_ratio is that sum minus the baseline model's; higher "
    "is better. All models of a data set are scored on the same forecast origins. missing counts the origins "
    "at which a model failed or gave no distribution."
)


def write_prequential_table(results: ResultsWriter, comparison: Comparison, printed: bool = True) -> None:
    """Write the table `prequential`, which has a row for each data set and model.

    If `printed` is true, the table is also shown to the user.
    """
    table = prequential_measures(comparison)
    note = "\n".join([PREQUENTIAL_LEGEND, *caveats(comparison.table)])
    title = f"Prequential measures against {comparison.baseline}"
    results.table("prequential", title, table, note, formatted=formatted_measures(table), printed=printed)


def formatted_measures(table: pd.DataFrame) -> pd.DataFrame:
    """Return a `prequential_table` for display, with the distances rounded to three decimals.

    The column `against`, which names the baseline model, is dropped.
    """
    formatted = table.drop(columns="against")
    for name in ("u_distance", "y_distance"):
        formatted[name] = formatted[name].map("{:.3f}".format, na_action="ignore")
    return formatted


def write_prequential_figures(results: ResultsWriter, comparison: Comparison) -> None:
    """Write the u-plot, the y-plot and the likelihood ratio plot of the best-ranked models and the baseline.

    A model that ran with several random seeds is drawn for its first seed only.
    """
    if results.draws_figures and comparison.errors:
        table = rows_of_first_seed(comparison.table)
        leading_rows = table[table["model"].isin(comparison.leading_models())]
        figures = prequential_figures(leading_rows, comparison.baseline)
        for name in figures:
            results.figure(name, figures.__getitem__, name)


def prequential_measures(comparison: Comparison) -> pd.DataFrame:
    """Return the comparison's `prequential_table`.

    If the models ran with several random seeds, each measure is the mean over the seeds, and `missing` is the
    maximum over the seeds.
    """
    table = comparison.table
    if "seed" not in table:
        return prequential_table(table, comparison.baseline)
    # Models that were loaded from saved runs may have different seeds. So seeds are matched by position: one
    # table compares every model's first seed, the next table every model's second seed, and so on. A model
    # that has run out of seeds starts again from its first.
    seed_positions = table.groupby("model")["seed"].transform(lambda seeds: pd.factorize(seeds.fillna(-1))[0])
    seed_counts = seed_positions.groupby(table["model"]).transform("max") + 1
    tables_by_seed = [
        prequential_table(table[seed_positions == position % seed_counts], comparison.baseline)
        for position in range(int(seed_counts.max()))
    ]
    means: pd.DataFrame = sum(each[list(MEASURES)] for each in tables_by_seed) / len(tables_by_seed)
    return tables_by_seed[0].assign(
        **means, missing=pd.concat([each["missing"] for each in tables_by_seed], axis=1).max(axis=1)
    )
