from dataclasses import replace

import pytest

from pytest_solverbench.errors import SolverbenchError
from pytest_solverbench.execution import local, machine
from pytest_solverbench.settings import Settings

CPUINFO = "cpu family\t: 25\nmodel\t\t: {model}\nmodel name\t: Some  CPU\ncpu MHz\t\t: {clock}\n"


def test_clock_reading_does_not_make_another_machine_but_the_generation_does():
    def model(**fields):
        return machine.cpu_model(CPUINFO.format(**fields))

    assert model(model=1, clock=2445.4) == model(model=1, clock=3243.1) == "Some CPU (25/1)"
    assert model(model=17, clock=2445.4) != model(model=1, clock=2445.4)


def test_jobs_fit_the_machine(monkeypatch):
    monkeypatch.setattr(machine, "usable_memory_bytes", lambda: 10 * 10**9)
    monkeypatch.setattr(machine, "physical_core_count", lambda: 8)
    auto = Settings().updated({"jobs": "auto"})
    assert local.job_count(auto) == 8
    assert local.job_count(replace(auto, cores=4)) == 2
    assert local.job_count(auto.updated({"memory_limit": "3GB"})) == 3
    assert local.memory_share(replace(auto, jobs=3)) == 3 * 10**9
    assert local.memory_share(Settings()) is None
    with pytest.raises(SolverbenchError, match="at most 3 jobs"):
        local.job_count(auto.updated({"jobs": 4, "memory_limit": "3GB"}))
