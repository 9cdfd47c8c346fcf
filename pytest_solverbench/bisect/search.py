"""From two ends that differ to one commit, confirmed against its parent."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

from pytest_solverbench.bisect.lab import UntestableError
from pytest_solverbench.bisect.locating import Locator
from pytest_solverbench.bisect.trials import Contrast, Estimate, Trials
from pytest_solverbench.builds import history
from pytest_solverbench.builds.git import Git
from pytest_solverbench.builds.revisions import Announce

_FEWEST_PAIRS = 3
_MOST_PAIRS = 30
_LEVEL = 0.997  # high, since the runs are looked at after every pair
_MOST = 0.7  # the share of the whole change that makes a commit the one at fault


class Conclusion(StrEnum):
    FOUND = "found"
    SPREAD = "spread"
    AMBIGUOUS = "ambiguous"
    INCONCLUSIVE = "inconclusive"


@dataclass(frozen=True)
class Suspect:
    conclusion: Conclusion
    step: Contrast  # fresh runs of the suspect and the last commit before it that can be run
    candidates: tuple[str, ...]  # the suspect, and those before it that cannot be run


class Search:
    def __init__(
        self, git: Git, trials: Trials, announce: Announce, skipped: dict[str, str] | None = None
    ) -> None:
        self.skipped = {} if skipped is None else skipped  # commits, with the reason
        self._git, self._trials, self._announce = git, trials, announce

    def between(self, ends: Contrast) -> Suspect:
        line = history.line_between(self._git, ends.old, ends.new)
        locator, attempts = Locator(self._trials, ends), 0
        while True:
            usable = [commit for commit in line if commit not in self.skipped]
            try:
                index = locator.first_bad(usable)
                step = self._trials.contrast(usable[index - 1], usable[index])
                self._announce(f"Confirming {history.title(self._git, step.new)}.")
                conclusion = self._weigh(step, ends)
            except UntestableError as error:
                if error.commit in (ends.old, ends.new):
                    raise
                self._skip(error)
                continue
            attempts += 1
            if conclusion == Conclusion.FOUND or attempts == 2 or self._is_real(step):
                break
            locator.go_paired(step)
        candidates = line[line.index(step.old) + 1 : line.index(step.new) + 1]
        suspect = Suspect(conclusion, step, tuple(candidates))
        if conclusion != Conclusion.FOUND:
            return suspect
        if len(candidates) > 1:
            return replace(suspect, conclusion=Conclusion.AMBIGUOUS)
        return self._in_merged_branch(suspect)

    def _in_merged_branch(self, suspect: Suspect) -> Suspect:
        """A merge is itself at fault only if what it brought in was fine on its own."""
        step = suspect.step
        for tip in history.parents(self._git, step.new):
            if (fork := history.fork_point(self._git, step.old, tip)) in (None, tip):
                continue
            assert fork is not None
            branch, untested = history.line_between(self._git, fork, tip), []
            while len(branch) > 1:
                ends = self._trials.contrast(branch[0], branch[-1])
                try:
                    conclusion = self._weigh(ends, step)
                except UntestableError as error:
                    if error.commit == step.new or error.commit not in branch:
                        raise
                    self._skip(error)
                    branch.remove(error.commit)
                    untested += [error.commit]
                    continue
                if conclusion == Conclusion.FOUND:
                    return self.between(ends)
                if self._is_real(ends):
                    return replace(suspect, conclusion=Conclusion.SPREAD)
                break
            if untested:
                candidates = (*(each for each in untested if each != fork), *suspect.candidates)
                suspect = Suspect(Conclusion.AMBIGUOUS, step, candidates)
        return suspect

    def _weigh(self, part: Contrast, whole: Contrast) -> Conclusion:
        """Whether `part` shows most of the change in `whole`, by as few fresh runs as can tell."""
        trials = self._trials
        for count in range(1, _MOST_PAIRS + 1):
            trials.extend(part)
            if len(whole.pairs) < count:
                trials.extend(whole)
            ours, total = trials.estimate(part), trials.estimate(whole)
            if count < _FEWEST_PAIRS:
                continue
            over_half = _less(ours, total, 0.5)
            shortfall = _less(ours, total, _MOST)
            if (
                self._is_real(part)
                and shortfall.mean > 0
                and over_half.mean > over_half.margin(0.97)
            ):
                return Conclusion.FOUND
            if -shortfall.mean > shortfall.margin(_LEVEL):
                break
        if not self._is_real(whole):
            return Conclusion.INCONCLUSIVE
        # A fault that comes and goes is at fault wherever it starts.
        most = trials.gauge.fault or ours.mean > _MOST * total.mean
        return Conclusion.FOUND if most and self._is_real(part) else Conclusion.SPREAD

    def _is_real(self, contrast: Contrast) -> bool:
        change = self._trials.estimate(contrast)
        return change.mean > change.margin(_LEVEL)

    def _skip(self, error: UntestableError) -> None:
        self.skipped[error.commit] = str(error)
        reason = str(error).splitlines()[0].removesuffix(" Its output ends:")
        self._announce(f"Skipping {error.commit[:10]}. {reason}")


def _less(part: Estimate, whole: Estimate, share: float) -> Estimate:
    error = math.hypot(part.error, share * whole.error)
    return Estimate(part.mean - share * whole.mean, error, part.freedom)
