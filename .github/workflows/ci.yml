name: CI
on:
  pull_request:
  push:
    branches: [main]
permissions:
  contents: read
concurrency: # a newer push replaces a run that is under way
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true
jobs:
  checks:
    runs-on: ubuntu-latest
    container:
      image: debian:12 # .ci/run installs Debian's solvers
      options: --init # tests of signals leave orphans, which something must reap
    timeout-minutes: 90
    steps:
      - run: apt-get update -qq && apt-get install -qq -y ca-certificates git python3 python3-venv
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run

  # Elsewhere the action only meets a mock of the runner.
  action:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: read
      pull-requests: write # for the comment
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - name: Install the solver, and write the instances
        run: |
          python3 -m venv .venv
          .venv/bin/python -m pip install --quiet python-sat
          .venv/bin/python examples/sat/generate.py
      - name: The unchanged solver passes
        uses: ./ # zizmor: ignore[self-repository] the action as checked out
        with:
          config: examples/sat/solverbench.toml
          baseline: baselines/sat.parquet
          args: --command "../../.venv/bin/python solver.py {instance}" --fail-inconclusive=true
      - name: A slower one does not
        id: slower
        uses: ./ # zizmor: ignore[self-repository] the action as checked out
        continue-on-error: true
        with:
          name: slower-on-purpose
          comment: false
          config: examples/sat/solverbench.toml
          baseline: baselines/sat.parquet
          args: --command "../../.venv/bin/python solver.py --bump=0 {instance}"
      - name: That was reported as a regression
        env:
          RESULT: ${{ steps.slower.outcome }} ${{ steps.slower.outputs.outcome }}
        run: test "$RESULT" = "failure regression"
