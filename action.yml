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
    description: The shell command that builds the solver. With it, the base commit is built too, and both run paired. By default the suite's `build`.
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
    description: Further options, such as --solverbench-jobs=2.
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
  cache:
    description: Whether to keep the action's install, the base's build, downloaded instances and the nightly's times in GitHub's cache.
    default: "true"
  working-directory:
    description: The `path` that actions/checkout was given. All other paths start there.
    default: .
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
      uses: actions/setup-python@5fda3b95a4ea91299a34e894583c3862153e4b97 # v7.0.0
      continue-on-error: true # it has no Python for many systems; the next step looks for one
      with:
        python-version: "3.11"
        update-environment: false

    - name: Name the install
      id: install
      if: inputs.cache == 'true'
      shell: bash
      continue-on-error: true
      env:
        PYTHON: ${{ steps.python.outputs.python-path }}
      run: exec "$BASH" "$GITHUB_ACTION_PATH/pytest_solverbench/github/install_key.sh"

    # A cache only saves time, so trouble with it never fails the job.
    - name: Restore the install
      id: installed
      if: steps.install.outputs.key != ''
      uses: actions/cache/restore@55cc8345863c7cc4c66a329aec7e433d2d1c52a9 # v6.1.0
      continue-on-error: true
      with:
        path: ${{ steps.install.outputs.path }}
        key: ${{ steps.install.outputs.key }}

    - name: Install solverbench
      shell: bash
      env:
        PYTHON: ${{ steps.python.outputs.python-path }}
        CACHED: ${{ steps.installed.outputs.cache-hit }}
      run: |
        if [[ $CACHED == true ]]; then
          "$BASH" "$RUNNER_TEMP/solverbench-venv/step" ready && exit
          rm -rf "$RUNNER_TEMP/solverbench-venv"
        fi
        exec "$BASH" "$GITHUB_ACTION_PATH/pytest_solverbench/github/install.sh"

    # Saved at once, before the project's code could alter it.
    - name: Save the install
      if: steps.installed.outcome == 'success' && steps.installed.outputs.cache-hit != 'true'
      uses: actions/cache/save@55cc8345863c7cc4c66a329aec7e433d2d1c52a9 # v6.1.0
      continue-on-error: true
      with:
        path: ${{ steps.install.outputs.path }}
        key: ${{ steps.install.outputs.key }}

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
        SOLVERBENCH_WORKING_DIRECTORY: ${{ inputs.working-directory }}
        SOLVERBENCH_TOKEN: ${{ inputs.token }}
      run: exec "$BASH" "$RUNNER_TEMP/solverbench-venv/step" prepare

    - name: Restore the base's build
      id: restore
      if: inputs.cache == 'true' && steps.prepare.outputs.build_key != ''
      uses: actions/cache/restore@55cc8345863c7cc4c66a329aec7e433d2d1c52a9 # v6.1.0
      continue-on-error: true
      with:
        path: ${{ steps.prepare.outputs.build }}
        key: ${{ steps.prepare.outputs.build_key }}

    - name: Restore the nightly's times
      if: inputs.cache == 'true' && steps.prepare.outputs.guide_key != ''
      uses: actions/cache/restore@55cc8345863c7cc4c66a329aec7e433d2d1c52a9 # v6.1.0
      continue-on-error: true
      with:
        path: ${{ steps.prepare.outputs.guide }}
        key: ${{ steps.prepare.outputs.guide_key }}
        restore-keys: ${{ steps.prepare.outputs.guide_key }}

    - name: Restore the downloaded instances
      id: downloads
      if: inputs.cache == 'true' && steps.prepare.outputs.downloads != ''
      uses: actions/cache/restore@55cc8345863c7cc4c66a329aec7e433d2d1c52a9 # v6.1.0
      continue-on-error: true
      with:
        path: ${{ steps.prepare.outputs.downloads }}
        key: ${{ steps.prepare.outputs.downloads_key }}
        restore-keys: ${{ steps.prepare.outputs.downloads_of_suite }}

    # With exec, a cancellation's signals reach the program rather than the shell.
    - name: Benchmark
      id: run
      shell: bash
      env:
        SOLVERBENCH_FOLDER: ${{ steps.prepare.outputs.folder }}
      run: exec "$BASH" "$RUNNER_TEMP/solverbench-venv/step" run

    # An entry is never replaced, so one must not be made of a build that may have failed.
    - name: Save the base's build
      if: >-
        ${{ !cancelled() && steps.restore.outcome == 'success' &&
        steps.restore.outputs.cache-hit != 'true' &&
        steps.run.outputs.outcome != '' && steps.run.outputs.outcome != 'error' }}
      uses: actions/cache/save@55cc8345863c7cc4c66a329aec7e433d2d1c52a9 # v6.1.0
      continue-on-error: true
      with:
        path: ${{ steps.prepare.outputs.build }}
        key: ${{ steps.prepare.outputs.build_key }}

    - name: Save the downloaded instances
      if: >-
        ${{ !cancelled() && steps.downloads.outcome == 'success' &&
        steps.run.outputs.downloads_key != '' &&
        steps.run.outputs.downloads_key != steps.downloads.outputs.cache-matched-key }}
      uses: actions/cache/save@55cc8345863c7cc4c66a329aec7e433d2d1c52a9 # v6.1.0
      continue-on-error: true
      with:
        path: ${{ steps.prepare.outputs.downloads }}
        key: ${{ steps.run.outputs.downloads_key }}

    - name: Save the nightly's times
      if: ${{ !cancelled() && inputs.cache == 'true' && steps.run.outputs.guide_key != '' }}
      uses: actions/cache/save@55cc8345863c7cc4c66a329aec7e433d2d1c52a9 # v6.1.0
      continue-on-error: true
      with:
        path: ${{ steps.run.outputs.guide }}
        key: ${{ steps.run.outputs.guide_key }}

    - name: Upload the report
      id: upload
      if: always() && inputs.upload == 'true' && steps.run.outputs.artifact != ''
      uses: actions/upload-artifact@043fb46d1a93c77aae656e7c1c64a875d1fc6a0a # v7.0.1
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
      run: exec "$BASH" "$RUNNER_TEMP/solverbench-venv/step" comment
