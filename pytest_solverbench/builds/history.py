"""The commits between two others, and where two part."""

from pytest_solverbench.builds.git import Git
from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.humanize import counted

_DEEPER = ("--deepen=32", "--deepen=1024", "--unshallow")


def line_between(git: Git, good: str, bad: str) -> list[str]:
    """From `good` to its descendant `bad`, each a parent of the next; first parents if possible.

    A branch may have forked long before `good`, so its commits say nothing about this range until
    the merge is known to be at fault.
    """
    lines = git.text("rev-list", "--parents", "--ancestry-path", f"{good}..{bad}").splitlines()
    parents_of = {commit: rest for commit, *rest in map(str.split, lines)}
    line = [bad]
    while line[-1] != good:
        line.append(
            next(each for each in parents_of[line[-1]] if each in parents_of or each == good)
        )
    return line[::-1]


def parents(git: Git, commit: str) -> list[str]:
    return git.text("rev-parse", f"{commit}^@").split()


def fork_point(git: Git, one: str, other: str) -> str | None:
    return git.attempt("merge-base", one, other)


def base_of(git: Git, name: str) -> tuple[str, list[str]]:
    """The commit that `base` means, with notes. Of a branch, that is where ours left it."""
    tip = git.commit(name)
    if git.is_branch(name):
        return without_later_work(git, tip, name)
    if git.is_shallow or fork_point(git, tip, "HEAD") in (None, tip):
        return tip, []
    return tip, [
        f"{name} has {_ahead(git, tip)} that your branch lacks, which the verdict includes."
    ]


def without_later_work(git: Git, tip: str, name: str) -> tuple[str, list[str]]:
    """What a branch has gained since ours left it could hide a slowdown, or feign one."""
    ours = ["HEAD", *filter(git.local, ["MERGE_HEAD"])]
    fork = tip if tip in git.parents() else git.attempt("merge-base", tip, *ours)
    for depth in _DEEPER:
        if not fork and git.is_shallow and git.may_fetch(tip):
            git.fetch(tip, depth)
            fork = git.attempt("merge-base", tip, *ours)
    if not fork:
        raise SolverbenchError(
            f"Your commit and {name} have no history in common here. To compare them all the "
            f"same, give {tip[:10]} as the base."
        )
    if fork == tip:
        return tip, []
    return fork, [
        f"Your branch is behind {name}, so the base is their fork point, {fork[:10]}. To compare "
        f"with the tip, rebase, or give {tip[:10]} as the base."
    ]


def _ahead(git: Git, commit: str) -> str:
    return counted(int(git.text("rev-list", "--count", f"HEAD..{commit}")), "commit")


def title(git: Git, commit: str) -> str:
    return f"{commit[:10]} ({git.text('log', '-1', '--no-show-signature', '--format=%s', commit)})"
