"""What a session found: plain facts, with no outcome and no sentence."""

from dataclasses import dataclass, field
from enum import Enum, auto

from pytest_solverbench.comparison.drift import Drift
from pytest_solverbench.result import Search
from pytest_solverbench.runs import Run
from pytest_solverbench.verdict import Reading

# Neither luck nor drift is taken to explain a typical ratio that is surely above this.
_BEYOND_DOUBT = 2.0


class Luck(Enum):
    """Where fresh luck comes from, once the search has changed."""

    SEED = auto()
    REORDER = auto()
    NONE = auto()
    UNCHECKED = auto()  # the old build cannot be run


class Doubt(Enum):
    """What could explain a reading, and has not been ruled out."""

    DRIFT = auto()
    LUCK = auto()
    ORDER = auto()  # the files as given look far slower than reordered ones
    LOSS = auto()  # a lost instance may be lost for good
    REBUILD = auto()  # the old build, made anew, is as slow as the candidate
    TIME = auto()  # the metric does not see that runs take longer


class Restart(Enum):
    """Why stored runs gave way to new runs of the old build."""

    MACHINE = auto()
    FOUND = auto()
    NOT_RULED_OUT = auto()


@dataclass(frozen=True, kw_only=True)
class Findings:
    reading: Reading | None = None  # None if the runs were compared with nothing
    wrong: Run | None = None
    error: str = ""
    unfinished: bool = False
    out_of_budget: bool = False
    broken: Run | None = None  # of a side whose every run failed
    void: tuple[str, ...] = ()  # instances on which the old side crashed or was wrong
    mostly_void: bool = False
    crashed: tuple[str, ...] = ()  # instances that the old side solved
    fallen: tuple[str, ...] = ()  # watched instances
    steady: tuple[str, ...] = ()  # lost whatever the luck, with nothing won in return
    needs_order: bool = False  # slower on the files as given than luck explains
    doubt: Doubt | None = None
    gain_doubt: Doubt | None = None  # of an improvement alone
    search: Search | None = None
    luck: Luck | None = None  # None if the search is the same, or did not matter
    fresh: Reading | None = None  # of the runs with fresh luck
    drift: Drift = field(default_factory=Drift)
    restart: Restart | None = None

    @property
    def doubt_stands(self) -> bool:
        return self.doubt is not None and not (self.reading and self.reading.low >= _BEYOND_DOUBT)
