from dataclasses import replace
from datetime import datetime

from srnets import FailureHistory
from srnets.evaluation.protocols.calendar import CalendarProtocol
from srnets.evaluation.protocols.causal import Protocol
from srnets.evaluation.studies.cell_digest import cell_digest, model_digest
from srnets.history import Fixes, Project, Release


def test_every_part_of_a_history_and_protocol_changes_the_digest():
    history = FailureHistory.from_failure_times([1, 2, 3])
    changes = [
        *({}, {"kind": "grouped"}, {"times": [1, 2.5, 3]}, {"counts": [1, 2, 1]}, {"end": 4}, {"name": "b"}),
        *({"release_time": 9}, {"version": "2.0"}, {"project": Project(found=[1])}),
        *({"project": Project((each,))} for each in (Release("1", 1), Release("1", 2), Release("1", 1, [1]))),
        *({"unit": "days"}, {"start": datetime(2024, 1, 1)}),
        *({"covariates": {name: values}} for name in "ab" for values in ([1, 1, 1], [1, 1, 2])),
        *(
            {"fixes": fixes}
            for fixes in (Fixes([]), Fixes([2]), Fixes([2], [1]), Fixes([2], [2]), Fixes([2, 2]))
        ),
    ]
    assert {key for change in changes for key in change} == set(vars(history))
    protocols = (Protocol(), CalendarProtocol(), CalendarProtocol(weekly_counts=True))
    digests = {cell_digest("m", replace(history, **change), each) for change in changes for each in protocols}
    assert len(digests) == len(changes) * len(protocols)


def test_a_file_that_a_setting_names_is_part_of_the_model(tmp_path):
    file, digests = tmp_path / "start.bin", set()
    for content in ("old", "new", "old"):
        file.write_text(content)
        digests.add(model_digest({"_target_": "srnets.model", "inner": {"start": str(file)}}))
    assert len(digests) == 2
