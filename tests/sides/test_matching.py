from pathlib import Path

import pandas as pd

from pytest_solverbench.runs import Instance
from pytest_solverbench.sides.matching import current_names


def test_name_and_hash_never_run_together():
    instances = [Instance(name=n, path=Path(n), hash=h) for n, h in (("ab", "c"), ("a", "bc"))]
    runs = pd.DataFrame(
        {"instance": ["a", "ab", "gone", "a", "old"], "instance_hash": ["bc", "c", "d", "bc", "c"]},
        index=[9, 7, 5, 3, 1],
    )
    names = current_names(runs, instances, suite=None)
    assert names.fillna("").to_dict() == {9: "a", 7: "ab", 5: "", 3: "a", 1: "ab"}
    assert current_names(runs[:0], instances, suite=None).empty
