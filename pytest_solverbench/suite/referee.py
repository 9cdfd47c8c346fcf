"""Holds each answer against what is already known about its instance."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.downloads import fetched
from pytest_solverbench.files.names import match_names
from pytest_solverbench.runs import UNCHECKED, Instance, Run, Status
from pytest_solverbench.solvers.answers import Statement, confirms, contradict
from pytest_solverbench.solvers.output import Format
from pytest_solverbench.solvers.sense import sense_of
from pytest_solverbench.suite.answers import read_answers
from pytest_solverbench.suite.suite_file import Suite

_NO_SENSE = (
    f"{UNCHECKED}a solution differs from an optimum, and the direction of the objective is not "
    'known. Set sense = "min" or "max".'
)


class Referee:
    def __init__(self, suite: Suite, format: Format, instances: Sequence[Instance]) -> None:
        self._format, self._settings = format, suite.settings
        self._known: dict[str, list[Statement]] = defaultdict(list)
        self._given: dict[str, Statement] = {}  # by the user
        self._folder = suite.folder
        if source := suite.settings.answers:
            answers = read_answers(suite.folder / source)
            matched = match_names([each.name for each in instances], answers)
            if not matched:
                raise SolverbenchError(
                    f"answers: {source} has an answer for none of the instances. Use names like "
                    f"{instances[0].name}, or the file name alone."
                )
            for ours, theirs in matched.items():
                self._known[ours].append(answers[theirs])
                self._given[ours] = answers[theirs]

    @property
    def objectives(self) -> dict[str, float]:
        """Those that the user gave, by instance."""
        given = self._given.items()
        return {name: each.objective for name, each in given if each.objective is not None}

    def trust(self, runs: pd.DataFrame, source: str) -> None:
        """Take the answers of stored runs as known."""
        answered = runs[
            runs["answer"].notna() & runs["status"].isin([Status.SOLVED, Status.TIMEOUT])
        ]
        distinct = answered[["instance", "answer", "objective"]].drop_duplicates()
        for instance, answer, objective in distinct.itertuples(index=False):
            self._known[instance].append(Statement.stored(answer, objective, source))

    def judge(self, run: Run, instance: Instance) -> Run:
        """The run, marked wrong if it contradicts anything known. Else its answer is known too."""
        if not Statement.of(run) or run.status == Status.WRONG:
            return run
        ours = Statement.of(run, f"{run.solver} with seed {run.seed}")
        known = self._known[instance.name]
        gap = self._settings.gap
        # Only a solution against an optimum needs the direction, which costs reading a file.
        directed = any(
            contradict(ours, each, gap, "min") != contradict(ours, each, gap, "max")
            for each in known
        )
        sense = self._sense(run, instance) if directed else None
        for theirs in known:
            if contradict(ours, theirs, gap, sense):
                detail = f"The answer {ours} contradicts {theirs.source}, which says {theirs}."
                if run.checked and run.objective is None:
                    detail += " This answer was checked, so correct or record the other one again."
                if self._doubts_the_candidate(run, theirs):
                    known.append(ours)
                return replace(run, status=Status.WRONG, detail=detail)
        given = self._given.get(instance.name)
        others = [each for each in known if not each.source.startswith(f"{run.solver} with seed ")]
        if run.status != Status.CRASH:
            known.append(ours)
        if directed and sense is None and not run.detail:
            return replace(run, detail=_NO_SENSE)
        if given and confirms(given, ours):
            return replace(run, checked=True)
        return replace(run, agrees=True) if any(confirms(each, ours) for each in others) else run

    def _doubts_the_candidate(self, run: Run, theirs: Statement) -> bool:
        """A claim must not become a gain because the reference's proof came a round later."""
        name = self._settings.name
        late = run.solver != name and theirs.source.startswith(f"{name} with seed ")
        return late and self._settings.rates_solutions

    def _sense(self, run: Run, instance: Instance) -> str | None:
        with fetched(instance) as here:  # another machine may have run it
            files = (here.path, *here.companions.values())
            stated = sense_of(files, self._format, self._settings, self._folder)
        # Whatever direction would make a solution a gain must also be able to make it wrong.
        return stated or (run.sense if self._settings.rates_solutions else None)
