PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin

.PHONY: demo test test-oldest lint

demo: .venv/with-examples
	"$(BIN)/python" examples/sat/demo.py

# The tests start many interpreters, which should neither compile anew nor fight over cores.
test: .venv/with-dev
	PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 "$(BIN)/python" -m pytest -n 2 --dist loadfile

# The README's job, with the oldest version of each dependency that pyproject.toml allows.
# PYTHON must be the oldest supported one too: those versions have no wheels for the newest.
test-oldest: .venv/oldest/installed
	PATH="$(CURDIR)/.venv/oldest/bin:$$PATH" PYTHONDONTWRITEBYTECODE= .ci/readme-job

lint: .venv/with-dev .venv/with-workflows
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"
	"$(BIN)/actionlint" .github/workflows/*.yml examples/workflows/*.yml
	"$(BIN)/zizmor" --offline --config zizmor.yml action.yml .github/workflows/*.yml examples/workflows/*.yml

# One stamp for each extra of pyproject.toml.
.venv/with-%: pyproject.toml
	test -x "$(BIN)/python" || $(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@

.venv/oldest/installed: pyproject.toml .ci/oldest.py
	$(PYTHON) -m venv --clear $(@D)
	$(PYTHON) .ci/oldest.py >$(@D)/pins.txt
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile --constraint $(@D)/pins.txt --editable .
	touch $@
