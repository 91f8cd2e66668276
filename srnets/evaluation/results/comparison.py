"""This module writes the tables that end every comparison of models.

It starts from the models' forecasts of past data, each with its actual outcome. The tables show how much the
errors vary with the random seed, whether the models differ significantly, and each model's skill. Skill is
the share by which a model's error is below that of the baseline, which is usually a naive model.

Errors are computed for each series (one record of failures, such as the bugs of one release) and for each
horizon (how far ahead the forecasts looked). The significance tests take one error for each project, because
the series of one project are not independent. An origin is a time from which a forecast was made, and a
protocol is the set of rules that says where the origins lie and what is forecast.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from srnets.evaluation.protocols.causal import Protocol
from srnets.evaluation.protocols.dated import ACTUAL_DATE_NOTE
from srnets.evaluation.results.writer import ResultsWriter
from srnets.evaluation.scoring import significance
from srnets.evaluation.scoring.series_errors import (
    ALL_HORIZONS,
    ErrorMeasure,
    errors_by_horizon,
    errors_by_seed,
    measure_for,
)
from srnets.evaluation.scoring.skill import INTERVAL_LEVEL, rank_models, skill_table
from srnets.evaluation.tables import caveats, notes_on_models_that_saw_no_future

# These models can serve as the baseline, in this order of preference. Each is naive: it only continues the
# mean rate so far or a recent rate of failures, or in the case of "last" expects no more failures.
NAIVE_MODELS = ("drift", "last_month", "recent_gaps", "recent", "last")
# A plot shows at most this many models, because more lines cannot be told apart in one panel.
_MOST_MODELS_DRAWN = 6
_BASELINE_BY_PROTOCOL = {"calendar": "last_month", "release": "last_month", "prequential": "recent_gaps"}


@dataclass(frozen=True, eq=False)
class Comparison:
    """A Comparison holds the forecasts of several models, and computes their errors, skills and tests.

    Attributes:
        table: A row for each forecast, with its series (in the column `data`), model, horizon and outcome.
        protocol: The rules by which all the forecasts were made.
        baseline: The name of the model in `table` against which skill is measured.
    """

    table: pd.DataFrame
    protocol: Protocol
    baseline: str

    @cached_property
    def measure(self) -> ErrorMeasure:
        """This is the measure of error by which the models are compared."""
        return measure_for(self.protocol.name, self.table)

    @cached_property
    def errors(self) -> dict[str, pd.DataFrame]:
        """This maps each horizon to its errors, with a row for each series and a column for each model.

        The protocol "calendar" forecasts the count of bugs some weeks ahead. If it has several horizons, the
        further key `ALL_HORIZONS` holds the errors over all of them together.
        """
        return errors_by_horizon(self.table, self.measure, with_all_horizons=self.protocol.name == "calendar")

    @cached_property
    def project_errors(self) -> dict[str, pd.DataFrame]:
        """This maps each horizon to its errors with a row for each project, for the significance tests."""
        return {
            horizon: significance.project_errors(errors, self.measure)
            for horizon, errors in self.errors.items()
        }

    def leading_models(self) -> list[str]:
        """Return the models to draw: those with the best mean ranks, best first, and always the baseline."""
        mean_ranks = pd.concat([rank_models(errors) for errors in self.errors.values()]).mean()
        models = list(mean_ranks.sort_values(kind="stable").index[:_MOST_MODELS_DRAWN])
        return models if self.baseline in models else [*models[:-1], self.baseline]

    def skills(self) -> pd.DataFrame:
        """Return the content of comparison.csv: a row for each horizon and model."""
        parts = []
        for horizon, errors in self.errors.items():
            by_project = self.project_errors[horizon]
            part = skill_table(errors, self.measure, self.baseline)
            part.insert(1, "horizon", horizon)
            p_values = significance.wilcoxon_tests(by_project, self.baseline)["p_value"]
            parts.append(
                part.assign(
                    p_value=p_values.reindex(part["model"]).to_numpy(),
                    measure=self.measure.name,
                    against=self.baseline,
                    series=len(errors),
                    projects=len(by_project),
                )
            )
        return pd.concat(parts, ignore_index=True)

    def paired_tests(self, against: str) -> pd.DataFrame:
        """Return Wilcoxon's signed-rank test of each other model against the model named `against`.

        Each horizon has two columns: the number of projects on which the other model is worse, and the
        p-value.
        """
        columns: dict[str, pd.Series] = {}
        for horizon, errors in self.project_errors.items():
            tests = significance.wilcoxon_tests(errors, against)
            columns |= {f"worse on, {horizon}": tests["worse_on"], f"p, {horizon}": tests["p_value"]}
        return pd.DataFrame(columns).rename_axis("model").reset_index()

    def friedman_tests(self) -> pd.DataFrame:
        """Return Friedman's test of whether all models rank alike, with a row for each horizon.

        The `critical_difference` is how far apart two mean ranks must be to differ significantly.
        """
        rows = []
        for horizon, errors in self.project_errors.items():
            statistic, p_value = significance.friedman_test(errors)
            row = {"horizon": horizon, "projects": len(errors), "models": errors.shape[1]}
            row |= {"statistic": statistic, "p_value": p_value}
            rows.append(row | {"critical_difference": significance.critical_difference(errors)})
        return pd.DataFrame(rows)

    def variation_over_seeds(self) -> pd.DataFrame:
        """Return the mean, standard deviation and range over seeds of each model's mean error."""
        rows = []
        for horizon, errors in self.errors.items():
            table = self.table if horizon == ALL_HORIZONS else self.table[self.table["horizon"] == horizon]
            by_seed = errors_by_seed(table[table["data"].isin(errors.index)], self.measure)
            for model, model_errors in by_seed.groupby(level="model", sort=False):
                seeds = model_errors.groupby(level="seed", dropna=False)
                means = seeds.agg(lambda values: values.mean(skipna=False)).to_numpy(float)
                with np.errstate(invalid="ignore"):
                    deviation = means.std(ddof=1) if len(means) > 1 else np.nan
                row = {"model": model, "horizon": horizon, "runs": len(means), "mean": means.mean()}
                rows.append(row | {"std": deviation, "lowest": means.min(), "highest": means.max()})
        return pd.DataFrame(rows)


def choose_baseline(models: Sequence[str], protocol_name: str, preferred: Sequence[str] = ()) -> str:
    """Return the name of the model to use as the baseline.

    It is the first of these that is in `models`: the `preferred` models, the protocol's usual baseline, and
    the other naive models. If none of them is in `models`, the first of `models` is returned.
    """
    candidates = (*preferred, _BASELINE_BY_PROTOCOL.get(protocol_name, "drift"), *NAIVE_MODELS)
    return next((name for name in candidates if name in models), models[0])


def write_comparison(
    results: ResultsWriter, comparison: Comparison, suffix: str = "", title: str = ""
) -> None:
    """Write the tables `seeds`, `friedman` and `comparison`, each with `suffix` after its name.

    If a run writes several comparisons, `title` is added to each heading to tell them apart.
    """
    if not comparison.errors:
        results.note("No model finished any series, so there is nothing to compare.")
        return
    table, heading_suffix = comparison.table, f": {title}" if title else ""
    # The remarks go under every table. They say which models failed, which saw data from after the origin,
    # and which saw none although the protocol allowed it.
    remarks = caveats(table[table["status"] == "ok"]) + notes_on_models_that_saw_no_future(
        comparison.protocol, table
    )
    if comparison.protocol.name == "release":
        # This protocol tells the models the day on which a release really shipped, which no user could know.
        remarks.append(ACTUAL_DATE_NOTE)
    if "seed" in table:
        seed_table = comparison.variation_over_seeds()
        formatted = seed_table.assign(
            **{name: seed_table[name].map(_format_error) for name in seed_table.columns[3:]}
        )
        note = "\n".join(["The other tables average each series' score over the seeds.", *remarks])
        heading = f"Mean {comparison.measure.name} over the series, from seed to seed{heading_suffix}"
        results.table(f"seeds{suffix}", heading, seed_table, note, formatted=formatted)
    friedman = comparison.friedman_tests()
    if friedman["p_value"].notna().any():
        note = (
            "A small p-value means that some models rank consistently better than others. Two models differ "
            f"at the {significance.SIGNIFICANCE_LEVEL:.0%} level if their mean ranks over the projects are "
            "further apart than the critical difference (Nemenyi's test)."
        )
        formatted = friedman.assign(p_value=friedman["p_value"].map(_format_p_value))
        note = "\n".join([note, *remarks])
        results.table(
            f"friedman{suffix}", f"Friedman's test{heading_suffix}", friedman, note, formatted=formatted
        )
    skills = comparison.skills()
    note = "\n".join([*_explanation(comparison, skills), *remarks])
    heading = f"Skill against {comparison.baseline}{heading_suffix}"
    results.table(f"comparison{suffix}", heading, skills, note, formatted=_formatted(skills))


def _explanation(comparison: Comparison, skills: pd.DataFrame) -> list[str]:
    """Return the sentences that go under the table of skills."""
    measure, baseline = comparison.measure.name, comparison.baseline
    series_count, project_count = skills["series"].max(), skills["projects"].max()
    meaning = {
        "RMSE": f"1 minus the geometric mean of the ratio of a model's RMSE to that of {baseline}",
        "log_loss": f"1 minus the geometric mean of the ratio of {baseline}'s likelihood to the model's",
    }.get(measure, f"the share by which a model's mean {measure} is lower than that of {baseline}")
    lines = [
        f"Skill is {meaning}. The win rate is the share of series on which the model beats {baseline}; "
        "a tie counts as half a win."
    ]
    if project_count > 1:
        lines.append(
            f"In brackets: {INTERVAL_LEVEL:.0%} bootstrap intervals, from resampling the {project_count} "
            f"projects that the {series_count} series belong to."
        )
    else:
        lines.append("There is only one project, so there are no bootstrap intervals.")
    if skills["p_value"].notna().any():
        lines.append(
            f"p: Wilcoxon's signed-rank test against {baseline} over projects, with Holm's correction."
        )
    if len(untestable_rows := skills[skills["projects"] < significance.FEWEST_PROJECTS]):
        horizons = (
            ""
            if len(untestable_rows) == len(skills)
            else f" at horizon {', '.join(untestable_rows['horizon'].unique())}"
        )
        lines.append(
            f"Too few series for a test{horizons}, so no p-value is given: Friedman's and Wilcoxon's tests "
            f"need series from {significance.FEWEST_PROJECTS} independent projects, and these come from "
            f"{untestable_rows['projects'].max()}."
        )
    elif skills["model"].nunique() == 2:
        lines.append("Friedman's test needs three models, so it is left out.")
    if skills["failed_series"].any():
        lines.append(
            "failed: the number of series on which a model failed to make a forecast, or made fewer "
            "forecasts than another model. The model ranks last on those series, and gets no skill score."
        )
    if (
        measure == "log_loss"
        and (comparison.table["status"] == "ok").sum() > comparison.table["log_density"].count()
    ):
        lines.append(
            "A forecast without a probability distribution counts as failed. A model that derives its "
            "distribution from its own past errors has no distribution for its earliest forecasts; raise "
            "protocol.first_origin to skip those forecasts."
        )
    if skills.loc[skills["model"] == baseline, "failed_series"].any():
        lines.append(f"{baseline} failed, so no model has a skill; name another baseline with against=MODEL.")
    if unscored_series := comparison.table["data"].nunique() - series_count:
        lines.append(f"{unscored_series} of the series are left out, since no model finished them.")
    return lines


def _formatted(skills: pd.DataFrame) -> pd.DataFrame:
    """Return the table of skills with each interval beside its value, and without empty columns."""
    measure = skills["measure"].iloc[0]
    display_table = skills[["model", "horizon"]].assign(**{measure: skills["error"].map(_format_error)})
    for name, decimals in (("skill", 2), ("win_rate", 2), ("mean_rank", 1)):
        values_with_bounds = skills[[name, f"{name}_lower", f"{name}_upper"]].itertuples(index=False)
        display_table[name.replace("_", " ")] = [
            with_interval(row, f".{decimals}f") for row in values_with_bounds
        ]
    if skills["p_value"].notna().any():
        display_table["p"] = skills["p_value"].map(_format_p_value)
    if skills["failed_series"].any():
        display_table["failed"] = skills["failed_series"]
    return display_table


def with_interval(value_and_bounds: Sequence[float], number_format: str) -> str:
    """Return text such as `0.34 [0.21, 0.45]`. Missing bounds are left out."""
    value, lower, upper = value_and_bounds
    if np.isnan(value):
        return "n/a"
    value_text, lower_text, upper_text = (
        format(number, number_format if abs(number) < 1e4 else ".3g") for number in (value, lower, upper)
    )
    return value_text if np.isnan(lower) else f"{value_text} [{lower_text}, {upper_text}]"


def _format_error(value: float) -> str:
    """Return the value with four significant digits, or "n/a" for NaN."""
    return "n/a" if np.isnan(value) else f"{value:#.4g}".rstrip(".")


def _format_p_value(value: float) -> str:
    return "n/a" if np.isnan(value) else f"{value:#.2g}"
