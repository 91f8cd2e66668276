"""This module writes the tables that end every comparison of models: seeds, significance tests and skill.

Skill is the share by which a model's error is below that of the baseline, which is usually a naive model.
Errors are computed for each series, which is one history, and for each horizon, which is how far ahead the
forecasts looked. The significance tests take one error for each project, because the series of one project
are not independent. A protocol is the set of rules by which the forecasts were made.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from srnets.evaluation.protocols.causal import Protocol
from srnets.evaluation.protocols.dated import ACTUAL_DATE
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
from srnets.evaluation.tables import caveats, unseen_future

NAIVE_MODELS = ("drift", "last_month", "recent_gaps", "recent", "last")
# A plot shows at most this many models, because more lines cannot be told apart in one panel.
_MOST_MODELS_DRAWN = 6
_USUAL_BASELINES = {"calendar": "last_month", "release": "last_month", "prequential": "recent_gaps"}


@dataclass(frozen=True, eq=False)
class Comparison:
    """A Comparison holds the forecasts of several models under one protocol, and the baseline among them."""

    table: pd.DataFrame
    protocol: Protocol
    baseline: str

    @cached_property
    def measure(self) -> ErrorMeasure:
        """This is the measure of error by which the models are compared."""
        return measure_for(self.protocol.name, self.table)

    @cached_property
    def errors(self) -> dict[str, pd.DataFrame]:
        """These are each horizon's errors, with a row for each series and a column for each model."""
        return errors_by_horizon(self.table, self.measure, self.protocol.name == "calendar")

    @cached_property
    def project_errors(self) -> dict[str, pd.DataFrame]:
        """These are each horizon's errors with a row for each project, for the significance tests."""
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
        """Return Wilcoxon's tests of every other model against one, with two columns for each horizon."""
        columns: dict[str, pd.Series] = {}
        for horizon, errors in self.project_errors.items():
            tests = significance.wilcoxon_tests(errors, against)
            columns |= {f"worse on, {horizon}": tests["worse_on"], f"p, {horizon}": tests["p_value"]}
        return pd.DataFrame(columns).rename_axis("model").reset_index()

    def friedman_tests(self) -> pd.DataFrame:
        """Return Friedman's test and the critical difference, with a row for each horizon."""
        rows = []
        for horizon, errors in self.project_errors.items():
            statistic, p_value = significance.friedman_test(errors)
            row = {"horizon": horizon, "projects": len(errors), "models": errors.shape[1]}
            row |= {"statistic": statistic, "p_value": p_value}
            rows.append(row | {"critical_difference": significance.critical_difference(errors)})
        return pd.DataFrame(rows)

    def seed_spread(self) -> pd.DataFrame:
        """Return the mean, standard deviation and range over seeds of each model's mean error."""
        rows = []
        for horizon, errors in self.errors.items():
            table = self.table if horizon == ALL_HORIZONS else self.table[self.table["horizon"] == horizon]
            by_seed = errors_by_seed(table[table["data"].isin(errors.index)], self.measure)
            for model, own in by_seed.groupby(level="model", sort=False):
                seeds = own.groupby(level="seed", dropna=False)
                means = seeds.agg(lambda values: values.mean(skipna=False)).to_numpy(float)
                with np.errstate(invalid="ignore"):
                    spread = means.std(ddof=1) if len(means) > 1 else np.nan
                row = {"model": model, "horizon": horizon, "runs": len(means), "mean": means.mean()}
                rows.append(row | {"std": spread, "lowest": means.min(), "highest": means.max()})
        return pd.DataFrame(rows)


def choose_baseline(models: Sequence[str], protocol_name: str, preferred: Sequence[str] = ()) -> str:
    """Return the first of the `preferred` models that is present, or else a naive one, or else the first."""
    candidates = (*preferred, _USUAL_BASELINES.get(protocol_name, "drift"), *NAIVE_MODELS)
    return next((name for name in candidates if name in models), models[0])


def write_comparison(
    results: ResultsWriter, comparison: Comparison, suffix: str = "", title: str = ""
) -> None:
    """Write the tables `seeds`, `friedman` and `comparison`, each with `suffix` after its name.

    `title` says what was compared, where a run holds several comparisons.
    """
    if not comparison.errors:
        results.note("No model finished any series, so there is nothing to compare.")
        return
    table, where = comparison.table, f": {title}" if title else ""
    remarks = caveats(table[table["status"] == "ok"]) + unseen_future(comparison.protocol, table)
    if comparison.protocol.name == "release":
        remarks.append(ACTUAL_DATE)
    if "seed" in table:
        spread = comparison.seed_spread()
        formatted = spread.assign(**{name: spread[name].map(_digits) for name in spread.columns[3:]})
        note = "\n".join(["The other tables average each series' score over the seeds.", *remarks])
        heading = f"Mean {comparison.measure.name} over the series, from seed to seed{where}"
        results.table(f"seeds{suffix}", heading, spread, note, formatted=formatted)
    friedman = comparison.friedman_tests()
    if friedman["p_value"].notna().any():
        note = (
            "A small p-value says that the models do not all rank alike. Two mean ranks over projects differ "
            f"at the {significance.SIGNIFICANCE_LEVEL:.0%} level if they lie more than the critical "
            "difference apart (Nemenyi's test)."
        )
        formatted = friedman.assign(p_value=friedman["p_value"].map(_p_value))
        note = "\n".join([note, *remarks])
        results.table(f"friedman{suffix}", f"Friedman's test{where}", friedman, note, formatted=formatted)
    skills = comparison.skills()
    note = "\n".join([*_explanation(comparison, skills), *remarks])
    heading = f"Skill against {comparison.baseline}{where}"
    results.table(f"comparison{suffix}", heading, skills, note, formatted=_formatted(skills))


def _explanation(comparison: Comparison, skills: pd.DataFrame) -> list[str]:
    """Return the sentences that go under the table of skills."""
    measure, baseline = comparison.measure.name, comparison.baseline
    series, projects = skills["series"].max(), skills["projects"].max()
    meaning = {
        "RMSE": f"1 minus the geometric mean of the ratio of a model's RMSE to that of {baseline}",
        "log_loss": f"1 minus the geometric mean of the ratio of the likelihood of {baseline} to a model's",
    }.get(measure, f"the share by which a model's mean {measure} is lower than that of {baseline}")
    lines = [
        f"Skill is {meaning}. The win rate is the share of series on which it beats {baseline}; "
        "ties count half."
    ]
    if projects > 1:
        lines.append(
            f"In brackets: {INTERVAL_LEVEL:.0%} bootstrap intervals, from resampling the {projects} whole "
            f"projects of the {series} series."
        )
    else:
        lines.append("There is only one project, so there are no bootstrap intervals.")
    if skills["p_value"].notna().any():
        lines.append(
            f"p: Wilcoxon's signed-rank test against {baseline} over projects, with Holm's correction."
        )
    if len(scarce := skills[skills["projects"] < significance.FEWEST_PROJECTS]):
        horizons = (
            "" if len(scarce) == len(skills) else f" at horizon {', '.join(scarce['horizon'].unique())}"
        )
        lines.append(
            f"Too few series for a test{horizons}, so no p-value is given: Friedman's and Wilcoxon's tests "
            f"need {significance.FEWEST_PROJECTS} independent projects, not {scarce['projects'].max()}."
        )
    elif skills["model"].nunique() == 2:
        lines.append("Friedman's test needs three models, so it is left out.")
    if skills["failed_series"].any():
        lines.append(
            "failed: the series on which a model failed at an origin, or forecast from fewer origins than "
            "another model. It ranks last there, and has no skill."
        )
    if (
        measure == "log_loss"
        and (comparison.table["status"] == "ok").sum() > comparison.table["log_density"].count()
    ):
        lines.append(
            "An origin without a distribution counts as failed. A model whose interval comes from its past "
            "errors has none at the earliest origins; a later protocol.first_origin avoids them."
        )
    if skills.loc[skills["model"] == baseline, "failed_series"].any():
        lines.append(f"{baseline} failed, so no model has a skill; name another baseline with against=MODEL.")
    if unscored := comparison.table["data"].nunique() - series:
        lines.append(f"Left out, since no model finished them: {unscored} of the series.")
    return lines


def _formatted(skills: pd.DataFrame) -> pd.DataFrame:
    """Return the table of skills with each interval beside its value, and without empty columns."""
    measure = skills["measure"].iloc[0]
    shown = skills[["model", "horizon"]].assign(**{measure: skills["error"].map(_digits)})
    for name, decimals in (("skill", 2), ("win_rate", 2), ("mean_rank", 1)):
        bounded = skills[[name, f"{name}_lower", f"{name}_upper"]].itertuples(index=False)
        shown[name.replace("_", " ")] = [with_interval(row, f".{decimals}f") for row in bounded]
    if skills["p_value"].notna().any():
        shown["p"] = skills["p_value"].map(_p_value)
    if skills["failed_series"].any():
        shown["failed"] = skills["failed_series"]
    return shown


def with_interval(value_and_bounds: Sequence[float], number_format: str) -> str:
    """Return text such as `0.34 [0.21, 0.45]`. Missing bounds are left out."""
    value, lower, upper = value_and_bounds
    if np.isnan(value):
        return "n/a"
    value_text, lower_text, upper_text = (
        format(number, number_format if abs(number) < 1e4 else ".3g") for number in (value, lower, upper)
    )
    return value_text if np.isnan(lower) else f"{value_text} [{lower_text}, {upper_text}]"


def _digits(value: float) -> str:
    return "n/a" if np.isnan(value) else f"{value:#.4g}".rstrip(".")


def _p_value(value: float) -> str:
    return "n/a" if np.isnan(value) else f"{value:#.2g}"
