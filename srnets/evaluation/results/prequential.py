"""This module writes the table and the plots of a comparison under `protocol=prequential`.

That protocol scores the distribution that a model forecast for each next observation. The package
`srnets.evaluation.prequential` defines and computes the measures and the plots.
"""

import pandas as pd

from srnets.evaluation.prequential.figures import prequential_figures
from srnets.evaluation.prequential.measures import MEASURES, prequential_table
from srnets.evaluation.results.comparison import Comparison
from srnets.evaluation.results.writer import ResultsWriter
from srnets.evaluation.scoring.scores import first_seed
from srnets.evaluation.tables import caveats

PREQUENTIAL_LEGEND = (
    "u_distance shows a bias and y_distance a bias that drifts; each is a Kolmogorov distance, and 0 is "
    "best. log_likelihood is the sum of the log densities, and its ratio is the difference from the "
    "baseline's; higher is better. All models of a data set are scored on the same origins. missing: the "
    "origins at which a model failed or had no distribution."
)


def write_prequential_table(results: ResultsWriter, comparison: Comparison, printed: bool = True) -> None:
    """Write the table `prequential`, which has a row for each data set and model."""
    table = prequential_measures(comparison)
    note = "\n".join([PREQUENTIAL_LEGEND, *caveats(comparison.table)])
    title = f"Prequential measures against {comparison.baseline}"
    results.table("prequential", title, table, note, formatted=formatted_measures(table), printed=printed)


def formatted_measures(table: pd.DataFrame) -> pd.DataFrame:
    """Return a `prequential_table` for display: distances have three decimals, and `against` is dropped."""
    formatted = table.drop(columns="against")
    for name in ("u_distance", "y_distance"):
        formatted[name] = formatted[name].map("{:.3f}".format, na_action="ignore")
    return formatted


def write_prequential_figures(results: ResultsWriter, comparison: Comparison) -> None:
    """Write the u-plot, the y-plot and the likelihood ratio of the leading models, at their first seed."""
    if results.draws_figures and comparison.errors:
        table = first_seed(comparison.table)
        leading = table[table["model"].isin(comparison.leading_models())]
        figures = prequential_figures(leading, comparison.baseline)
        for name in figures:
            results.figure(name, figures.__getitem__, name)


def prequential_measures(comparison: Comparison) -> pd.DataFrame:
    """Return the comparison's `prequential_table`. With several seeds, each measure is their mean."""
    table = comparison.table
    if "seed" not in table:
        return prequential_table(table, comparison.baseline)
    # Models from saved runs may have different seeds, so each model's first seed is paired with the others'
    # first, and so on. A model with fewer seeds uses its seeds again from the start.
    seed_numbers = table.groupby("model")["seed"].transform(lambda seeds: pd.factorize(seeds.fillna(-1))[0])
    seed_counts = seed_numbers.groupby(table["model"]).transform("max") + 1
    by_seed = [
        prequential_table(table[seed_numbers == number % seed_counts], comparison.baseline)
        for number in range(int(seed_counts.max()))
    ]
    means: pd.DataFrame = sum(each[list(MEASURES)] for each in by_seed) / len(by_seed)
    return by_seed[0].assign(
        **means, missing=pd.concat([each["missing"] for each in by_seed], axis=1).max(axis=1)
    )
