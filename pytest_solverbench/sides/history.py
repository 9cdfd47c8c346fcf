"""What a baseline file knows about the suite's instances."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import pandas as pd

from pytest_solverbench.comparison.meter import Meter
from pytest_solverbench.comparison.quality.claims import beyond_optima, proofs
from pytest_solverbench.comparison.quality.integral import BestKnown, Course, rated
from pytest_solverbench.comparison.table import RunTable
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.files.addresses import RemoteInstance
from pytest_solverbench.files.compression import plain_name
from pytest_solverbench.files.names import features_by_name, matching
from pytest_solverbench.humanize import listed
from pytest_solverbench.runs import Instance, Run, Status, metric_column
from pytest_solverbench.settings import Settings
from pytest_solverbench.sides.matching import current_names, differences, expect_stored_content
from pytest_solverbench.solvers.features import cnf_features
from pytest_solverbench.storage import conditions, parquet
from pytest_solverbench.storage.baseline import Baseline, families_of, runs_of
from pytest_solverbench.suite.features import read_features
from pytest_solverbench.suite.instances import cached
from pytest_solverbench.suite.suite_file import Suite

_MOST_VERSIONS = 100  # the newest; more would slow the selectors and tell them little


@dataclass(frozen=True, kw_only=True)
class History:
    """Runs under the suite's names for their instances, with `solver` set to SOLVER@VERSION."""

    label: str  # of the version to compare with
    own: pd.DataFrame  # its runs
    others: pd.DataFrame
    features: pd.DataFrame | None = None
    notes: list[str] = field(default_factory=list)

    @classmethod
    def empty(cls) -> Self:
        none = parquet.conform(pd.DataFrame())
        return cls(label="reference", own=none, others=none)

    @classmethod
    def of(
        cls, baseline: Baseline, suite: Suite, instances: Sequence[Instance], required: bool
    ) -> Self:
        """Unless `required`, the file need not hold the solver to compare with."""
        settings, stored = suite.settings, baseline.runs
        current = current_names(stored, instances, suite)
        runs = stored.assign(instance=current, solver=baseline.labels)
        name = settings.against or settings.name
        if not settings.against and len(baseline.solvers) == 1:
            [name] = baseline.solvers
        label, rows, notes = "reference", stored.index[:0], []
        try:
            label, rows = baseline.resolve(name), baseline.select(name).index
        except SolverbenchError:
            if required or settings.against:
                raise
        if rows.size:
            notes = differences(stored["instance"][rows], current[rows], instances)
            if (older := baseline.labels[rows] != label).any():
                count = stored["instance"][rows][older].nunique()
                notes.append(f"Runs on {count} instances come from versions before {label}.")
        recent = baseline.labels.isin(baseline.versions.index[-_MOST_VERSIONS:])
        usable = current.notna() & recent & stored["shard"].isna() & (baseline.labels != label)
        features = _renamed_features(baseline, current)
        own = runs.loc[rows].dropna(subset="instance").assign(solver=label)
        if required:  # else it may be about to be recorded anew
            expect_stored_content(own, instances)
            lost = rows[current[rows].isna() & (baseline.labels[rows] == label)]
            _check_watched(stored.loc[lost], suite, instances)
        return cls(label=label, own=own, others=runs[usable], features=features, notes=notes)

    @classmethod
    def of_rivals(cls, baseline: Baseline, suite: Suite, instances: Sequence[Instance]) -> Self:
        """`own` holds each solver's newest version, or a lone solver's versions."""
        current = current_names(baseline.runs, instances, suite)
        stored = pd.concat(
            baseline.select(name).assign(solver=baseline.resolve(name)) for name in baseline.rivals
        )
        runs = stored.assign(instance=current).dropna(subset="instance")
        expect_stored_content(runs, instances)
        features = _renamed_features(baseline, current)
        return cls(label="the stored solvers", own=runs, others=runs[:0], features=features)

    def meter(self, settings: Settings, given: Mapping[str, float]) -> Meter:
        """`given` are the objectives that the user knows."""
        best = BestKnown(settings.sense).learn_given(given)
        if not settings.rates_solutions:
            return Meter(settings, best)
        # One absurd objective from a faulty version would make all real solutions look alike.
        for runs in (self.others[~beyond_optima(self.others, self.own, settings)], self.own):
            best.learn(Course.all_of(runs))
        return Meter(settings, best)

    def further_optima(self, settings: Settings) -> pd.DataFrame:
        """What other versions have proved where the baseline has not, unless a run disputes it."""
        proved, everything = proofs(self.others), pd.concat([self.own, self.others])
        disputed = everything[beyond_optima(everything, proved, settings)]
        values = proved.groupby("instance")["objective"]
        agreed = values.transform("min") == values.transform("max")
        settled = pd.concat([proofs(self.own), disputed])["instance"]
        return proved[agreed & ~proved["instance"].isin(settled)]

    def table(self, settings: Settings, meter: Meter) -> RunTable:
        """All runs with a value for the metric. Of the baseline, only the seeds that we use."""
        runs = pd.concat([conditions.with_first_seeds(self.own, settings.seeds), self.others])
        runs = _counted(runs, settings)
        runs = runs.assign(status=_statuses(runs))
        limit = conditions.metric_limit(settings)
        if runs.empty:
            return RunTable.empty(limit)
        if settings.rates_solutions:
            runs = rated(runs, meter.best, limit)
        return RunTable.of(runs, limit, metric_column(settings.metric))

    def runs(self, settings: Settings) -> dict[str, list[Run]]:
        """The baseline's by instance, as they would have ended under our limits."""
        own = _counted(conditions.with_first_seeds(self.own, settings.seeds), settings)
        found = defaultdict(list)
        for run in runs_of(own.sort_values("seed", kind="stable")):
            found[run.instance].append(run)
        return found

    def families(self) -> dict[str, str]:
        return families_of(self.own)

    def solved(self, settings: Settings) -> set[str]:
        if settings.rates_solutions:
            return {course.instance for course in Course.all_of(self.own) if course.has_result()}
        return set(self.own["instance"][_statuses(self.own) == Status.SOLVED].unique())

    def expected_seconds(self, instances: Sequence[Instance]) -> list[float]:
        """The CPU time of a run on each instance: the baseline's, else history's, else typical."""
        own, others = (
            runs.groupby("instance")["cpu_seconds"].mean() for runs in (self.own, self.others)
        )
        seconds = own.combine_first(others).reindex([each.name for each in instances])
        return list(seconds.fillna(seconds.median()).fillna(0.0))

    def features_for(self, suite: Suite, instances: Sequence[Instance]) -> pd.DataFrame | None:
        """The suite's table, else imported features, else those of the CNF if they are needed."""
        source, settings = suite.settings.features, suite.settings
        names = [each.name for each in instances]
        if source and source != "cnf":
            return features_by_name(read_features(suite.folder / source), names, source)
        wanted = settings.selector == "feature" and settings.format == "sat"
        if source or (wanted and self.features is None):
            if any(isinstance(each, RemoteInstance) for each in instances):
                raise SolverbenchError(
                    "Computing features would download every listed instance. Name a table of "
                    "them in `features`, or do without."
                )
            found = cached(suite, "cnf-features", cnf_features, [each.path for each in instances])
            return pd.DataFrame([found[each.path] for each in instances], index=names)
        return self.features


def _counted(runs: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    return conditions.under_limits(runs[conditions.measured_in(runs, settings)], settings)


def _check_watched(lost: pd.DataFrame, suite: Suite, instances: Sequence[Instance]) -> None:
    """`lost` are runs of content that the suite lacks. Imported ones never were part of it."""
    if not suite.settings.watch or "instances" in suite.given:
        return
    recorded = lost["instance"][lost["instance_hash"].str.match("url:|[0-9a-f]+$", na=False)]
    present = {plain_name(each.name) for each in instances}
    gone = sorted({name for name in recorded if plain_name(name) not in present})
    if watched := matching(gone, suite.settings.watch):
        raise SolverbenchError(
            f"The suite has lost {listed(watched)}, which `watch` names and the baseline has runs "
            "of. Put that back, or record the baseline again."
        )


def _renamed_features(baseline: Baseline, current: pd.Series) -> pd.DataFrame | None:
    if (features := baseline.features) is None:
        return None
    renamed = dict(zip(baseline.runs["instance"], current, strict=True))
    return features.groupby(features.index.map(renamed)).first()


def _statuses(runs: pd.DataFrame) -> pd.Series:
    """Some queries of a script are meant to be unknown, and its others can still be lost."""
    script = runs["answer"].str.contains(",", na=False) & (runs["status"] == Status.UNKNOWN)
    return runs["status"].mask(script, Status.SOLVED.value)
