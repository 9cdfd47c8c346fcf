"""A result as JSON, and back. What is unknown or unbounded is null."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.result import (
    Cliff,
    Family,
    FinalObjective,
    LogTail,
    Pair,
    Quality,
    Rank,
    Result,
    Search,
    Setup,
    TrendPoint,
)
from pytest_solverbench.runs import Run, Status
from pytest_solverbench.verdict import Cause, Outcome, Ratio, Reading, Verdict

FORMAT_VERSION = 1
T = TypeVar("T")


def plain(value: Any) -> Any:
    """Dataclasses, NumPy values and all, as what JSON can hold."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, str | int | None):
        return value
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    return plain(value.tolist()) if hasattr(value, "tolist") else [plain(each) for each in value]


def dumps(value: object) -> str:
    return json.dumps(plain(value), indent=1, allow_nan=False) + "\n"


def render(result: Result) -> str:
    document = plain(result)
    return dumps({"format_version": FORMAT_VERSION, **document.pop("verdict"), **document})


def parse(text: str, source: str) -> Result:
    try:
        document = json.loads(text)
        if document["format_version"] > FORMAT_VERSION:
            raise SolverbenchError(
                f"{source} has format version {document['format_version']}, which is newer than "
                f"this release reads ({FORMAT_VERSION}). Upgrade pytest-solverbench."
            )
        verdict = _build(
            Verdict,
            document,
            outcome=Outcome(document["outcome"]),
            high=_high(document["high"], document["low"]),
            instances=tuple(document["instances"]),
            lost=tuple(document.get("lost", ())),
            won=tuple(document.get("won", ())),
            cut_short=tuple((name, seconds) for name, seconds in document.get("cut_short", ())),
            **_judged(document),
            trace=tuple(
                (math.nan if ratio is None else ratio, low or 0.0, _high(high, 0))
                for ratio, low, high in document["trace"]
            ),
        )
        return _build(
            Result,
            document,
            verdict=verdict,
            pairs=tuple(_build(Pair, each) for each in document["pairs"]),
            runs=tuple(
                _build(Run, each, status=Status(each["status"])) for each in document["runs"]
            ),
            readings={
                name: _build(Reading, each, outcome=Outcome(each["outcome"]), **_judged(each))
                for name, each in document["readings"].items()
            },
            trend=tuple(
                _build(TrendPoint, each, hard=_ratio(each, "hard")) for each in document["trend"]
            ),
            cliffs=tuple(_build(Cliff, each) for each in document.get("cliffs", ())),
            families=tuple(_build(Family, each) for each in document.get("families", ())),
            search=_build(Search, document["search"]) if document.get("search") else None,
            memory=_ratio(document, "memory"),
            quality=_quality(document["quality"]) if document.get("quality") else None,
            to_watch=tuple(document.get("to_watch", ())),
            log_tails=tuple(_build(LogTail, each) for each in document.get("log_tails", ())),
            setup=_build(Setup, document["setup"]) if document.get("setup") else None,
            rank=_build(Rank, document["rank"]) if document.get("rank") else None,
            notes=tuple(map(str, document["notes"])),
        )
    except SolverbenchError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise SolverbenchError(
            f"{source} is no solverbench result ({error!r}). A gate writes one with --json, or "
            "in pytest with --solverbench-json."
        ) from None


def _judged(document: Mapping[str, Any]) -> dict[str, Any]:
    causes = tuple(map(Cause, document.get("causes", ())))
    return {"hard": _ratio(document, "hard"), "causes": causes}


def _ratio(document: Mapping[str, Any], key: str) -> Ratio | None:
    return _build(Ratio, document[key]) if document.get(key) else None


def _quality(document: Mapping[str, Any]) -> Quality:
    moved = tuple(_build(FinalObjective, each) for each in document["moved"])
    return _build(Quality, document, moved=moved)


def _high(high: float | None, low: float | None) -> float:
    return (math.nan if low is None else math.inf) if high is None else high


def _build(kind: type[T], document: Mapping[str, Any], **given: Any) -> T:
    """A null leaves the field's default."""
    assert is_dataclass(kind)
    values = {}
    for field in fields(kind):
        if field.name not in given and (value := document.get(field.name)) is not None:
            if field.type in (float, int, str) and isinstance(value, str) != (field.type is str):
                raise TypeError(f"{field.name} = {value!r}")
            values[field.name] = value
    return kind(**values, **given)
