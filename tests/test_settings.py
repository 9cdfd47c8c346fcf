import subprocess
import sys

import pytest

from pytest_solverbench import registry
from pytest_solverbench.settings import BUILT_IN, help_of


@pytest.mark.parametrize("kind", BUILT_IN)
def test_the_help_lists_every_built_in_name(kind):
    assert sorted(BUILT_IN[kind]) == sorted(registry.available(kind))


@pytest.mark.parametrize(
    ("name", "ending"),
    [
        ("rule", "careful, subset or predictive (default: sequential)"),
        ("metric", r"'steps: (\d+)' (default: cpu)"),
        ("tolerance", "must not pass (default: 0.1)"),
        ("strict", "(default: false)"),
        ("draw_seed", "(default: from the commit)"),
        ("cpu_limit", "CPU seconds per run"),
        ("patterns", "looks for"),
    ],
)
def test_the_help_gives_values_and_defaults(name, ending):
    assert help_of(name).endswith(ending)


def test_the_help_needs_no_heavy_import():
    code = (
        "import argparse, sys; from pytest_solverbench import settings;"
        "parser = argparse.ArgumentParser();"
        "settings.add_options(parser.add_argument, settings.KEYS, '', '');"
        "parser.print_help(); sys.exit('numpy' in sys.modules or 'pluggy' in sys.modules)"
    )
    assert b"wilcoxon" in subprocess.check_output([sys.executable, "-c", code])
