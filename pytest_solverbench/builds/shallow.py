"""Keeps a fetch from shortening the history of a shallow clone."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def no_new_cuts(listing: Path, has_parents: Callable[[str], bool]) -> Iterator[None]:
    """Git cuts the history where a fetch's depth ends, even if the clone has all that follows.

    `listing` is the file in which it notes the cuts.
    """
    before = _cuts(listing)
    try:
        yield
    finally:
        after = _cuts(listing)
        if needless := set(filter(has_parents, after - before)):
            lock = listing.with_suffix(".lock")  # as git itself takes it
            with suppress(FileExistsError):
                with lock.open("x") as file:
                    file.writelines(f"{commit}\n" for commit in sorted(after - needless))
                lock.replace(listing)
                if after == needless:
                    listing.unlink()


def _cuts(listing: Path) -> set[str]:
    return set(listing.read_text().split()) if listing.exists() else set()
