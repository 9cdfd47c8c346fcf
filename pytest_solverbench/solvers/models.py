"""Picks the model to check from what a solver printed."""

from pytest_solverbench.solvers.output import UncheckableError
from pytest_solverbench.solvers.scanner import LARGEST_MODEL_BYTES, Output

_TOO_LARGE = f"the model exceeds {LARGEST_MODEL_BYTES >> 20} MiB"


def printed_model(output: Output) -> bytes:
    if output.model_too_large:
        raise UncheckableError(_TOO_LARGE)
    return bytes(output.model).strip()


def written_model(output: Output) -> bytes:
    if output.model_file_too_large:
        raise UncheckableError(_TOO_LARGE)
    return output.model_file


def last_model(literals: list[bytes]) -> list[bytes]:
    """Of models in a row with nothing between them, the last. It has no final zero."""
    names = [literal.lstrip(b"-~") for literal in literals]
    if len(names) - names.count(b"0") == len(set(names) - {b"0"}):
        return [literal for literal in literals if literal != b"0"]
    if names[-1] == b"0":
        names.pop()
    if b"0" in names:
        return literals[len(names) - names[::-1].index(b"0") : len(names)]
    # Without zeros, each model starts with the same variable.
    start = len(names) - 1 - names[::-1].index(names[0])
    return literals[start if start > 1 else 0 : len(names)]


def set_both_ways(literals: list[bytes]) -> str | None:
    negated = {literal[1:] for literal in literals if literal.startswith((b"-", b"~"))}
    if both := negated.intersection(literals):
        return f"The model sets variable {min(both).decode(errors='replace')} both true and false."
    return None
