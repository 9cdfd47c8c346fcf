"""Holds each answer against what is already known about its instance."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.downloads import fetched
from pytest_solverbench.files.names import match_names
from pytest_solverbench.runs import UNCHECKED, Instance, Run, Status
from pytest_solverbench.solvers.answers import (
    Statement,
    confirms,
    contradict,
    contradiction,
    refutation,
    refutes,
)
from pytest_solverbench.solvers.output import Format
from pytest_solverbench.solvers.sense import sense_of
from pytest_solverbench.suite.answers import read_answers
from pytest_solverbench.suite.suite_file import Suite

_NO_SENSE = (
    f"{UNCHECKED}a solution differs from an optimum, and the direction of the objective is not "
    'known. Set sense = "min" or "max".'
)


@dataclass(frozen=True, eq=False)
class _Claim:
    says: Statement
    checked: bool = False
    run: Run | None = None  # if it was made now


class Referee:
    def __init__(self, suite: Suite, format: Format, instances: Sequence[Instance]) -> None:
        self._format, self._settings = format, suite.settings
        self._known: dict[str, list[_Claim]] = defaultdict(list)
        self._given: dict[str, Statement] = {}  # by the user
        self._folder = suite.folder
        self.refuted: dict[str, str] = {}  # why the old side is wrong, by instance
        self.accused: Run | None = None  # the candidate's, which a later run has contradicted
        if source := suite.settings.answers:
            answers = read_answers(suite.folder / source)
            matched = match_names([each.name for each in instances], answers)
            if not matched:
                raise SolverbenchError(
                    f"answers: {source} has an answer for none of the instances. Use names like "
                    f"{instances[0].name}, or the file name alone."
                )
            for ours, theirs in matched.items():
                self._known[ours].append(_Claim(answers[theirs]))
                self._given[ours] = answers[theirs]

    @property
    def objectives(self) -> dict[str, float]:
        """Those that the user gave, by instance."""
        given = self._given.items()
        return {name: each.objective for name, each in given if each.objective is not None}

    def trust(self, runs: Iterable[Run], source: str) -> None:
        """Take the answers of stored runs as known."""
        for run in runs:
            self._known[run.instance].append(_Claim(Statement.of(run, source), run.checked))

    def judge(self, run: Run, instance: Instance) -> Run:
        """The run, marked wrong if it is to blame for a contradiction. Else its answer is known."""
        if not Statement.of(run) or run.status == Status.WRONG:
            return run
        ours = _Claim(Statement.of(run, f"{run.solver} with seed {run.seed}"), run.checked, run)
        known, gap = self._known[instance.name], self._settings.gap
        # Only a solution against an optimum or a bound needs the direction, which reads a file.
        directed = any(
            len({contradict(ours.says, each.says, gap, way) for way in ("min", "max", None)}) > 1
            for each in known
        )
        sense = self._sense(run, instance) if directed else None
        given = self._given.get(instance.name)
        for theirs in [each for each in known if contradict(ours.says, each.says, gap, sense)]:
            if detail := self._settle(ours, theirs, given, sense):
                return replace(run, status=Status.WRONG, detail=detail)
        others = [each for each in known if not each.run or each.run.solver != run.solver]
        if run.status != Status.CRASH:
            known.append(ours)
        if directed and sense is None and not run.detail:
            return replace(run, detail=_NO_SENSE)
        if given and confirms(given, ours.says):
            return replace(run, checked=True)
        agrees = any(confirms(each.says, ours.says) for each in others)
        return replace(run, agrees=True) if agrees else run

    def _settle(
        self, ours: _Claim, theirs: _Claim, given: Statement | None, sense: str | None
    ) -> str:
        """Lay the blame for a contradiction. Says why if it falls on `ours`."""
        assert ours.run
        name, gap = self._settings.name, self._settings.gap

        def is_refuted(claim: _Claim, rival: _Claim) -> bool:
            by_check = rival.checked and refutes(rival.says, claim.says, gap, sense)
            return by_check or bool(given and contradict(given, claim.says, gap, sense))

        is_new = [each.run is not None and each.run.solver == name for each in (ours, theirs)]
        if theirs.says is given or is_new[0] == is_new[1]:
            return contradiction(ours.says, theirs.says)
        new, old = (ours, theirs) if is_new[0] else (theirs, ours)
        if is_refuted(old, new) and not is_refuted(new, old):
            detail = refutation(old.says, new.says)
            self.refuted.setdefault(ours.run.instance, detail)
            if old is ours:
                return detail
            self._known[ours.run.instance].remove(old)
            return ""
        detail = contradiction(new.says, old.says, settled=is_refuted(new, old))
        if new is ours:
            return detail
        assert new.run
        self.accused = self.accused or replace(new.run, status=Status.WRONG, detail=detail)
        return ""

    def _sense(self, run: Run, instance: Instance) -> str | None:
        with fetched(instance) as here:  # another machine may have run it
            files = (here.path, *here.companions.values())
            stated = sense_of(files, self._format, self._settings, self._folder)
        # Whatever direction would make a solution a gain must also be able to make it wrong.
        return stated or (run.sense if self._settings.rates_solutions else None)
