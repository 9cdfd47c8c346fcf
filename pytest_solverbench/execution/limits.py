"""What is asked of the supervisor, and what it reports."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum


class Stop(StrEnum):
    CPU = "cpu"
    WALL = "wall"
    MEMORY = "memory"


@dataclass(frozen=True, kw_only=True)
class Limits:
    cpu_seconds: float
    wall_seconds: float
    memory_bytes: int | None = None


@dataclass(frozen=True, kw_only=True)
class Request:
    command: tuple[str, ...]
    folder: str
    environment: Mapping[str, str]
    limits: Limits
    cores: tuple[int, ...] = ()  # empty: not pinned


@dataclass(frozen=True, kw_only=True)
class Usage:
    exit_code: int  # minus the signal's number if the process died of one
    cpu_seconds: float
    wall_seconds: float
    memory_bytes: int
    stop: Stop | None  # the limit that was passed, however the process then ended
