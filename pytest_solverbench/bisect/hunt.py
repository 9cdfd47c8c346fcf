"""Which instances to follow: a few that moved, or if those were only unlucky, the mean of many."""

from collections.abc import Sequence
from dataclasses import replace

from pytest_solverbench.bisect.finding import Finding, describe
from pytest_solverbench.bisect.lab import Probe
from pytest_solverbench.bisect.luck import is_luck
from pytest_solverbench.bisect.screening import Screening
from pytest_solverbench.bisect.search import Conclusion, Search
from pytest_solverbench.bisect.trials import Contrast, Perform, Trials
from pytest_solverbench.builds import history
from pytest_solverbench.builds.build import Announce
from pytest_solverbench.builds.git import Git
from pytest_solverbench.comparison.meter import Meter
from pytest_solverbench.humanize import listed
from pytest_solverbench.settings import Settings

_MOST_RANGES = 5
_NAMES_A_COMMIT = (Conclusion.FOUND, Conclusion.AMBIGUOUS)


class Hunt:
    def __init__(
        self, git: Git, perform: Perform, meter: Meter, settings: Settings, announce: Announce
    ) -> None:
        self._git, self._perform, self._announce = git, perform, announce
        self._meter, self._settings = meter, settings
        self.screenings: list[Screening] = []
        self._skipped: dict[str, str] = {}
        self._reshuffles: dict[str, str] = {}  # each with the commit before it

    def find(self, good: str, bad: str, probes: Sequence[Probe]) -> Finding:
        """A reshuffle can hide harm to a few instances, so the ranges beside one are tried too."""
        ranges, finding = [(good, bad)], None
        while ranges and not finding and len(self.screenings) < _MOST_RANGES:
            old, new = ranges.pop()
            known = len(self._reshuffles)
            finding = self._between(old, new, probes)
            for commit, before in list(self._reshuffles.items())[known:][:1]:
                beside = [(old, before), (commit, new)]
                ranges += [each for each in beside if self._is_range(*each)]
        finding = finding or self._nothing(good, bad)
        notes = [
            f"{history.title(self._git, commit)} changes the search, but the instances that it "
            "slows down seem only unlucky."
            for commit in self._reshuffles
            if commit not in finding.candidates
        ]
        return replace(finding, good=good, bad=bad, skipped=self._skipped, notes=tuple(notes))

    def _between(self, good: str, bad: str, probes: Sequence[Probe]) -> Finding | None:
        self._announce(f"Looking for instances on which {bad[:10]} is worse than {good[:10]}.")
        screening = Screening(self._perform, self._settings, good, bad, self._meter)
        self.screenings.append(screening)
        separated, known = screening.separate(probes), len(self._reshuffles)
        panel = screening.panel(probes)
        finding = separated and self._follow(*separated, panel)
        if finding and finding.outcome in _NAMES_A_COMMIT:
            return finding
        may_be_luck = screening.search_changed or len(self._reshuffles) > known
        if len(self.screenings) > 1 or not may_be_luck:
            return finding
        self._announce("The search has changed. Comparing the mean over many instances.")
        separated = screening.separate_on_average(panel)
        return (separated and self._follow(*separated, panel)) or finding

    def _follow(self, trials: Trials, ends: Contrast, panel: Sequence[Probe]) -> Finding | None:
        """None if the trail ends at a reshuffle."""
        self._announce(f"Bisecting with {listed(trials.instances)}.")
        suspect = Search(self._git, trials, self._announce, self._skipped).between(ends)
        step, is_sure = suspect.step, suspect.conclusion != Conclusion.INCONCLUSIVE
        if is_sure and is_luck(self._perform, trials, step, panel):
            self._announce(f"On these instances, {step.new[:10]} may only be unlucky.")
            self._reshuffles[step.new] = step.old
            return None
        return describe(self._git, trials, ends, suspect)

    def _is_range(self, old: str, new: str) -> bool:
        return old != new and history.fork_point(self._git, old, new) == old

    def _nothing(self, good: str, bad: str) -> Finding:
        message = (
            f"No instance shows {bad[:10]} to be worse than {good[:10]} for certain. Check the two "
            "with `solverbench gate`, and name an instance that moved with --instance."
        )
        if self._reshuffles:
            message = (
                f"{bad[:10]} searches differently from {good[:10]}, but is no worse than luck can "
                "explain. To follow the files exactly as they are, name one with --instance and "
                "give --shuffle=false."
            )
        for run in self.screenings[0].unsteady[:1]:
            message += f" A run on {run.instance} ended as {run.status}, but too rarely to follow."
        return Finding(outcome=Conclusion.INCONCLUSIVE, message=message, good=good, bad=bad)
