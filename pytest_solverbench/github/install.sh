# Installs the action into an environment of its own, and writes `step`, which starts its steps.
# PYTHON is setup-python's interpreter, and empty if that action has none for this system.
set -eo pipefail

venv=$RUNNER_TEMP/solverbench-venv
probe='import ensurepip, ssl, sys; sys.exit(sys.version_info < (3, 11))'

# setup-python's builds look for their shared library under the hosted runners' path alone.
library_path() {
  if [[ $1 == "$PYTHON" && $1 != /opt/hostedtoolcache/* ]]; then
    echo "${1%/bin/*}/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
  fi
}

# Compiling every module of pandas, SciPy and plotly would take most of the time.
install() {
  "$venv/bin/python" -I -m pip install --quiet --disable-pip-version-check --no-compile "$@"
}

for python in ${PYTHON:+"$PYTHON"} python3 python3.{14,13,12,11}; do
  libraries=$(library_path "$python")
  # Even setup-python's may not start, as in a container with an older C library.
  LD_LIBRARY_PATH=${libraries:-$LD_LIBRARY_PATH} "$python" -I -c "$probe" 2> /dev/null || continue
  [[ -z $libraries ]] || export LD_LIBRARY_PATH=$libraries
  "$python" -I -m venv "$venv"
  # Where highspy has no wheel, MIP solutions stay unchecked, and the report says so.
  install --only-binary highspy "${GITHUB_ACTION_PATH}[mip]" || install "$GITHUB_ACTION_PATH"
  # This compiles what is used, before anything is timed.
  "$venv/bin/python" -I -c 'import pytest_solverbench.github.benchmark'
  {
    [[ -z $libraries ]] || printf 'export LD_LIBRARY_PATH=%q\n' "$libraries"
    printf 'exec %q -I -m pytest_solverbench.github "$@"\n' "$venv/bin/python"
  } > "$venv/step"
  exit
done

echo "::error title=solverbench::There is no Python 3.11 or newer that runs here." \
  "Install one before this step, as with: apt-get install python3 python3-venv"
exit 1
