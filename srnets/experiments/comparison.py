"""The plain comparison: every model on every data set, ranked."""

from srnets.evaluation.protocols.dated import DatedProtocol
from srnets.evaluation.scoring.ranking import headline_score, marked_cells, ranked
from srnets.evaluation.scoring.scores import score
from srnets.evaluation.scoring.suite_scores import suite_legend, suite_scores
from srnets.evaluation.studies.study import Study
from srnets.evaluation.tables import caveats, unseen_future


def legend(level: float) -> str:
    return (
        f"Means over data sets. Coverage and width are of the {level:.0%} interval at the last horizon, in "
        "per cent, over the share of origins `with interval`. n/a: a failed origin, or no interval on a set."
    )


def run(study: Study) -> None:
    study.add_references()
    table = study.backtests()
    notes = caveats(table) + unseen_future(study.protocol, table)
    if isinstance(study.protocol, DatedProtocol):
        note = "\n".join([suite_legend(study.protocol.name, study.protocol.level), *notes])
        study.table("summary", "By suite and horizon", suite_scores(table), note)
        return
    scores, name = score(table), headline_score(table)
    if len(study.histories) > 1:
        for horizon in scores["horizon"].unique():
            cells = marked_cells(scores, horizon, name)
            study.table(f"{name}_{horizon}", f"{name}, horizon {horizon}", cells, "\n".join(notes))
    study.table("ranking", "Ranking", ranked(table), "\n".join([legend(study.protocol.level), *notes]))
