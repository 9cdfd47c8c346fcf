# A gate on a suite that is too large for git. Its solverbench.toml names a list of addresses:
#
#   instances = ["@instances.uri"]
#
# A job downloads only the instances that it draws, and GitHub's cache keeps them.
name: large suite
on:
  pull_request:
  push:
    branches: [main] # pull requests can read main's cache, but not each other's
permissions: {}
concurrency: # a newer push replaces a run that is under way
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true
jobs:
  gate:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      pull-requests: write # for the comment
    env:
      SOLVERBENCH_CACHE_SIZE: 2GiB # each job that downloads something saves up to this much
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: OWNER/pytest-solverbench@v0.1.0
        with:
          build: make
