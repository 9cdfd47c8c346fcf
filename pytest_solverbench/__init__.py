"""Tells whether a change made a solver slower or wrong, from a small share of the benchmark."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pytest_solverbench.analysis.careful import Ranking as Ranking
    from pytest_solverbench.analysis.careful import careful_ranking as careful_ranking
    from pytest_solverbench.analysis.prediction import Prediction as Prediction
    from pytest_solverbench.analysis.prediction import predict_runtimes as predict_runtimes
    from pytest_solverbench.analysis.rank.loop import RankEstimate as RankEstimate
    from pytest_solverbench.analysis.rank.replay import replay_rank as replay_rank
    from pytest_solverbench.analysis.variability import Variability as Variability
    from pytest_solverbench.analysis.variability import variability as variability
    from pytest_solverbench.analysis.virtual_best import VirtualBest as VirtualBest
    from pytest_solverbench.analysis.virtual_best import virtual_best as virtual_best
    from pytest_solverbench.engine.replay import replay as replay
    from pytest_solverbench.errors import SolverbenchError as SolverbenchError
    from pytest_solverbench.solvers.output import Claim as Claim
    from pytest_solverbench.solvers.output import Format as Format
    from pytest_solverbench.verdict import Outcome as Outcome
    from pytest_solverbench.verdict import Reading as Reading
    from pytest_solverbench.verdict import Verdict as Verdict

__version__ = "0.1.0"

# pytest imports this package on every run, so each name is loaded when first used.
_MODULES = {
    "Claim": "solvers.output",
    "Format": "solvers.output",
    "Outcome": "verdict",
    "Prediction": "analysis.prediction",
    "RankEstimate": "analysis.rank.loop",
    "Ranking": "analysis.careful",
    "Reading": "verdict",
    "SolverbenchError": "errors",
    "Variability": "analysis.variability",
    "Verdict": "verdict",
    "VirtualBest": "analysis.virtual_best",
    "careful_ranking": "analysis.careful",
    "predict_runtimes": "analysis.prediction",
    "replay": "engine.replay",
    "replay_rank": "analysis.rank.replay",
    "variability": "analysis.variability",
    "virtual_best": "analysis.virtual_best",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
