"""Enough of GitHub's runner to execute action.yml. It refuses what the real one would."""

import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tarfile
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from unittest import mock

import yaml
from fake_github import ROOT, TOKEN

from pytest_solverbench.github.__main__ import main

ACTION = yaml.safe_load((ROOT / "action.yml").read_text())
_TOKEN = re.compile(r"\s*(?:'((?:[^']|'')*)'|(\w+)\(\)|([\w.-]+)|(&&|\|\||[!=]=|[!()]))")
_OPERATORS = {"&&": "and", "||": "or", "!": "not"}
_NESTED_INPUTS = {
    "actions/setup-python": {"python-version", "update-environment"},
    "actions/cache/restore": {"path", "key", "restore-keys"},
    "actions/cache/save": {"path", "key"},
    "actions/upload-artifact": {"name", "path", "overwrite"},
}


def evaluate(expression, context):
    """Values are looked up, and never become part of the expression's text."""
    code, values, position = [], [], 0
    expression = expression.strip()
    while position < len(expression):
        text, function, name, operator = (match := _TOKEN.match(expression, position)).groups()
        position = match.end()
        if operator:
            code.append(_OPERATORS.get(operator, operator))
            continue
        if name and name.startswith("steps."):
            assert name.split(".")[1] in [step.get("id") for step in ACTION["runs"]["steps"]], name
            values.append(context.get(name, ""))
        else:
            values.append(
                text.replace("''", "'") if text is not None else context[function or name]
            )
        code.append(f"values[{len(values) - 1}]")
    return eval(" ".join(code), {"values": values})


def expand(text, context):
    return re.sub(r"(?s)\$\{\{(.*?)\}\}", lambda found: evaluate(found[1], context), str(text))


@dataclass
class Job:
    failed: bool = False
    log: str = ""
    outputs: dict = field(default_factory=dict)
    summary: str = ""
    artifact: Path | None = None

    @property
    def commands(self):
        """The lines that the runner would act on."""
        found, resume = [], None
        for line in map(str.strip, self.log.splitlines()):
            if resume:
                resume = None if line == resume else resume
            elif line.startswith("::stop-commands::"):
                resume = f"::{line.rpartition('::')[2]}::"
            elif line.startswith("::") or "##[" in line:
                found.append(line)
        return found

    @property
    def result(self):
        return json.loads((self.artifact / "result.json").read_text())


@dataclass
class Runner:
    temporary: Path
    python: str | None = sys.executable  # setup-python's; with None, that step fails
    # Without the install step, the other steps run in this process, which is far quicker.
    installs: bool = False
    installed: bool = False
    action: Path = ROOT
    cache: list = field(default_factory=list)  # branch, path, key and archive; the oldest first

    def run(self, workspace, environment, inputs, during=None):
        """`during` gets the benchmark step's process; if it is given, the job counts as cancelled."""
        assert set(inputs) <= set(ACTION["inputs"])
        job, context = Job(), {"github.token": TOKEN, "always": True, "cancelled": False}
        for name, spec in ACTION["inputs"].items():
            context[f"inputs.{name}"] = inputs.get(name, expand(spec["default"], context))
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("GITHUB_", "PYTEST_", "SOLVERBENCH_"))
        }
        environment = inherited | environment | {
            "RUNNER_TEMP": str(self.temporary), "GITHUB_ACTION_PATH": str(self.action), "PWD": str(workspace),
            "GITHUB_WORKSPACE": str(workspace), "GITHUB_REPOSITORY": "o/r", "no_proxy": "127.0.0.1",
        }  # fmt: skip
        for step in ACTION["runs"]["steps"]:
            condition = step.get("if", "always").strip().removeprefix("${{").removesuffix("}}")
            # A condition without a status function also asks that all has gone well.
            stopped = "()" not in condition and (job.failed or context["cancelled"])
            if stopped or not evaluate(condition, context):
                continue
            if "uses" in step:
                failed, outputs = self._nested(step, context, workspace, environment, job)
            else:
                own = {name: expand(value, context) for name, value in step["env"].items()}
                watcher = during if step.get("id") == "run" else None
                failed, outputs = self._script(step, workspace, environment | own, job, watcher)
                context["cancelled"] |= bool(watcher)
            job.failed |= failed and not step.get("continue-on-error")
            context[f"steps.{step.get('id')}.outcome"] = "failure" if failed else "success"
            context |= {
                f"steps.{step.get('id')}.outputs.{key}": text for key, text in outputs.items()
            }
        assert "Traceback" not in job.log, job.log
        job.outputs = {
            name: expand(spec["value"], context) for name, spec in ACTION["outputs"].items()
        }
        return job

    def _script(self, step, workspace, environment, job, during):
        assert step["shell"] == "bash"
        assert "${{" not in step["run"]
        if "install" in step["name"].lower() and not self.installs:
            return False, {}
        folder = Path(tempfile.mkdtemp(dir=self.temporary))  # each step has files of its own
        files = {name: folder / name for name in ("GITHUB_OUTPUT", "GITHUB_STEP_SUMMARY")}
        for name, path in files.items():
            path.touch()
            environment[name] = str(path)
        with (folder / "log").open("w") as log:
            if self.installs or self.installed:
                process = subprocess.Popen(
                    ["bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", step["run"]],
                    cwd=workspace, env=environment, stdout=log, stderr=log,
                )  # fmt: skip
                if during:
                    during(process)
                status = process.wait()
            else:
                with _as_own_process(workspace, environment, log):
                    status = main(step["run"].split()[-1])
        job.log += (folder / "log").read_text()
        job.summary += files["GITHUB_STEP_SUMMARY"].read_text()
        lines = files["GITHUB_OUTPUT"].read_text().splitlines()
        return bool(status), dict(line.split("=", 1) for line in lines)

    def _nested(self, step, context, workspace, environment, job):
        name, _, version = step["uses"].partition("@")
        assert re.fullmatch("[0-9a-f]{40}", version), "some organisations allow only hashes"
        given = {key: expand(value, context) for key, value in step["with"].items()}
        assert set(given) <= _NESTED_INPUTS[name]
        if name == "actions/setup-python":
            return not self.python, {"python-path": self.python or ""}
        assert not {"", ".", ".."} & set(given["path"].split("/")[1:])
        path = workspace / given["path"]
        if name == "actions/upload-artifact":
            job.artifact = shutil.copytree(
                path, Path(tempfile.mkdtemp(dir=self.temporary), "artifact")
            )
            return False, {}
        assert re.fullmatch("[^,]{1,512}", given["key"])
        branch = environment["GITHUB_REF"]
        if name == "actions/cache/save":
            assert (branch, given["path"], given["key"]) not in [entry[:3] for entry in self.cache]
            archive = Path(tempfile.mkdtemp(dir=self.temporary), "cache.tar")
            with tarfile.open(archive, "w") as file:
                file.add(path, path.name)
            self.cache.append((branch, given["path"], given["key"], archive))
            return False, {}
        for saved_on, saved_path, key, archive in reversed(self.cache):
            visible = saved_on in (branch, "refs/heads/main") and saved_path == given["path"]
            if visible and key.startswith(given.get("restore-keys", given["key"])):
                path.parent.mkdir(parents=True, exist_ok=True)
                subprocess.run(["tar", "-xf", archive, "-C", path.parent], check=True)
                return False, {
                    "cache-hit": str(key == given["key"]).lower(),
                    "cache-matched-key": key,
                }
        return False, {}


@contextlib.contextmanager
def _as_own_process(folder, environment, log):
    with contextlib.ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            stack.callback(signal.signal, number, signal.getsignal(number))
        stack.callback(os.close, earlier := os.dup(1))
        stack.callback(os.dup2, earlier, 1)
        os.dup2(log.fileno(), 1)
        stack.enter_context(contextlib.redirect_stdout(log))
        stack.enter_context(contextlib.chdir(folder))
        stack.enter_context(mock.patch.dict(os.environ, environment, clear=True))
        yield
