"""What a summary says about checked and unchecked answers."""

import pytest

from pytest_solverbench import registry
from pytest_solverbench.live.warnings import about_runs
from pytest_solverbench.reports.facts import overview
from pytest_solverbench.result import Result
from pytest_solverbench.runs import Instance, Run, Status
from pytest_solverbench.settings import Settings
from pytest_solverbench.suite.answers import read_answers
from pytest_solverbench.suite.features import read_features
from pytest_solverbench.suite.referee import Referee
from pytest_solverbench.suite.suite_file import Suite
from pytest_solverbench.verdict import Outcome, Verdict


@pytest.fixture
def summary(tmp_path):
    def summary(*claims, format="highs", content=""):
        (tmp_path / "known.solu").write_text("=opt= a 5\n")
        (tmp_path / "file").write_text(content)
        settings = Settings(answers="known.solu", format=format)
        instances = {name: Instance(name=name, path=tmp_path / "file", hash="") for name in "ab"}
        reader = registry.find("format", format)(settings)
        referee = Referee(Suite(tmp_path / "suite", settings), reader, [*instances.values()])
        runs = []
        for name, solver, answer, objective in claims:
            status = Status.SOLVED if answer == "optimal" else Status.TIMEOUT
            run = Run(
                instance=name, solver=solver, seed=1, status=status, answer=answer,
                objective=objective, cpu_seconds=1, wall_seconds=1, memory_bytes=1,
            )  # fmt: skip
            runs.append(referee.judge(run, instances[name]))
        verdict = Verdict(outcome=Outcome.RECORDED)
        result = Result(verdict=verdict, candidate="main", runs=tuple(runs))
        rows = dict(overview(result))
        return "\n".join([rows["Runs"], rows["Answers"], *about_runs(runs, settings, result)])

    return summary


def test_answers_are_counted(summary):
    text = summary(
        ("a", "main", "optimal", 5), ("b", "reference", "optimal", 1), ("b", "main", "optimal", 1)
    )
    assert text == (
        "3 solved\nnew: 1 checked, 1 not checked (1 of those agree with the baseline); "
        "old: 0 checked, 1 not checked"
    )


def test_an_optimum_without_a_value_is_not_passed_over(summary):
    text = summary(("a", "main", "optimal", None), format="minizinc")
    assert "0 checked, 1 not checked" in text
    assert "no readable objective" in text
    assert "--output-mode dzn" in text


def test_a_missing_direction_is_asked_for(summary):
    assert "Set sense" in summary(("a", "main", "sat", 4))
    assert "1 wrong" in summary(("a", "main", "sat", 4), content="NAME a\nROWS\n")
    assert "wrong" not in summary(("a", "main", "sat", 4), content="OBJSENSE\n MAX\nROWS\n")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.solu", "// ours\n=opt= a#1 5 # by hand\n=best= c inf\n=inf= b\t% proved\n"),
        ("a.csv", "instance,answer,objective\n%old,x\na#1,optimal,5 # new\nb,unsat // too\n"),
    ],
)
def test_comments_in_known_answers(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    known = {name: str(each) for name, each in read_answers(tmp_path / name).items()}
    assert known == {"a#1": "optimal with objective 5", "b": "unsat"}


def test_comments_in_features(tmp_path):
    (tmp_path / "f.csv").write_text("instance,size\n#b,old\na,5 # roughly\n")
    assert read_features(tmp_path / "f.csv").to_dict() == {"size": {"a": 5}}


def test_a_dual_bound_is_held_against_a_known_optimum(tmp_path):
    (tmp_path / "known.solu").write_text("=opt= a 5\n")
    (tmp_path / "a").write_text("Minimize\n")
    settings, instance = (
        Settings(answers="known.solu"),
        Instance(name="a", path=tmp_path / "a", hash=""),
    )
    for objective, bound, status in [(9, 8, "wrong"), (None, 8, "wrong"), (9, 5, "timeout")]:
        reader = registry.find("format", "highs")(settings)
        referee = Referee(Suite(tmp_path / "suite", settings), reader, [instance])
        run = Run(
            instance="a", solver="main", seed=1, status=Status.TIMEOUT, answer=objective and "sat",
            objective=objective, bound=bound, cpu_seconds=1, wall_seconds=1, memory_bytes=1,
        )  # fmt: skip
        assert referee.judge(run, instance).status == status
