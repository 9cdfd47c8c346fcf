# Gives the path of the action's environment, and its key in GitHub's cache.
# An entry is never replaced, so the key holds all that the environment is made of or bound to.
set -eo pipefail

venv=$RUNNER_TEMP/solverbench-venv
[[ ! -e $venv/step ]] || rm -rf "$venv"  # of an earlier step, maybe with another release
cd "$GITHUB_ACTION_PATH"
digest=$(
  {
    echo "$PYTHON $venv $ImageVersion"
    uname -sm
    cat /etc/os-release 2> /dev/null || true
    python3 -VV 2> /dev/null || true
    find pyproject.toml pytest_solverbench -type f ! -name '*.pyc' -exec cksum {} + | LC_ALL=C sort
  } | cksum
)
printf 'path=%s\nkey=solverbench-install-%s\n' "$venv" "${digest// /-}" >> "$GITHUB_OUTPUT"
