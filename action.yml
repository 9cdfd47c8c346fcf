name: solverbench
description: Tells whether a change made a solver slower or wrong, from a small share of the benchmark.
branding:
  icon: activity
  color: blue

inputs:
  mode:
    description: gate, full or record; merge to join shards; comment to speak for a fork's run.
    default: gate
  build:
    description: The shell command that builds the solver. With it, the base commit is built too, and both run paired.
    default: ""
  baseline:
    description: The baseline file. A gate reads it from the base commit.
    default: baseline.parquet
  config:
    description: The suite file. By default solverbench.toml or pyproject.toml.
    default: ""
  base:
    description: The commit, tag or branch to compare with. By default the event's base.
    default: ""
  shard:
    description: K/N, to run one part of the suite in mode full or record.
    default: ""
  history:
    description: In mode full or merge, a file to which the runs are added, and from which the trend is drawn.
    default: ""
  keep:
    description: How many versions the history keeps, besides the pinned one. By default all.
    default: ""
  results:
    description: In mode merge or comment, the folder with the downloaded artifacts.
    default: results
  args:
    description: Further pytest options, such as --solverbench-jobs=2.
    default: ""
  name:
    description: Names the comment and the artifact. Give each suite in one workflow its own.
    default: solverbench
  comment:
    description: Whether to comment on the pull request.
    default: "true"
  upload:
    description: Whether to upload the report. Enterprise Server needs false.
    default: "true"
  token:
    description: For fetching the base commit and for the comment.
    default: ${{ github.token }}

outputs:
  outcome:
    description: pass, regression, inconclusive, wrong-answer, error or recorded.
    value: ${{ steps.run.outputs.outcome || 'error' }}
  ratio:
    description: Candidate over baseline, above 1 being worse. Empty if there is none.
    value: ${{ steps.run.outputs.ratio }}
  report:
    description: The path of the HTML report.
    value: ${{ steps.run.outputs.report }}

runs:
  using: composite
  steps:
    - id: python
      uses: actions/setup-python@v7
      with:
        python-version: "3.11"
        update-environment: false

    - name: Install solverbench
      shell: bash
      env:
        PYTHON: ${{ steps.python.outputs.python-path }}
      run: |
        "${PYTHON:-python3}" -I -m venv "$RUNNER_TEMP/solverbench-venv"
        "$RUNNER_TEMP/solverbench-venv/bin/python" -I -m pip install --quiet --disable-pip-version-check "$GITHUB_ACTION_PATH"

    # Only this step and the comment see the token, and neither runs the project's code.
    - name: Fetch the base
      id: prepare
      shell: bash
      env:
        SOLVERBENCH_MODE: ${{ inputs.mode }}
        SOLVERBENCH_BUILD: ${{ inputs.build }}
        SOLVERBENCH_BASELINE: ${{ inputs.baseline }}
        SOLVERBENCH_CONFIG: ${{ inputs.config }}
        SOLVERBENCH_BASE: ${{ inputs.base }}
        SOLVERBENCH_SHARD: ${{ inputs.shard }}
        SOLVERBENCH_HISTORY: ${{ inputs.history }}
        SOLVERBENCH_KEEP: ${{ inputs.keep }}
        SOLVERBENCH_RESULTS: ${{ inputs.results }}
        SOLVERBENCH_ARGS: ${{ inputs.args }}
        SOLVERBENCH_NAME: ${{ inputs.name }}
        SOLVERBENCH_TOKEN: ${{ inputs.token }}
      run: exec "$RUNNER_TEMP/solverbench-venv/bin/python" -I -m pytest_solverbench.github prepare

    # With exec, a cancellation's signals reach the program rather than the shell.
    - name: Benchmark
      id: run
      shell: bash
      env:
        SOLVERBENCH_FOLDER: ${{ steps.prepare.outputs.folder }}
      run: exec "$RUNNER_TEMP/solverbench-venv/bin/python" -I -m pytest_solverbench.github run

    - name: Upload the report
      id: upload
      if: always() && inputs.upload == 'true' && steps.run.outputs.artifact != ''
      uses: actions/upload-artifact@v7
      with:
        name: ${{ steps.run.outputs.artifact }}
        path: ${{ steps.prepare.outputs.folder }}/report
        overwrite: true

    # A cancelled run was most likely replaced by a newer one, whose comment must stand.
    - name: Comment
      if: ${{ !cancelled() && inputs.comment == 'true' && steps.run.outputs.outcome != '' }}
      shell: bash
      env:
        SOLVERBENCH_FOLDER: ${{ steps.prepare.outputs.folder }}
        SOLVERBENCH_REPORT_URL: ${{ steps.upload.outputs.artifact-url }}
        SOLVERBENCH_TOKEN: ${{ inputs.token }}
      run: exec "$RUNNER_TEMP/solverbench-venv/bin/python" -I -m pytest_solverbench.github comment
