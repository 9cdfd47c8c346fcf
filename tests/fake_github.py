"""GitHub's comment API on loopback, and enough of a runner to execute action.yml."""

import json
import os
import re
import subprocess
import sys
import threading
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[1]
TOKEN = "not-a-real-token-0123"
BOT = {"login": "github-actions[bot]", "type": "Bot"}


class Handler(BaseHTTPRequestHandler):
    def answer(self):
        server, headers = self.server, {}
        body = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "{}")
        path, _, query = self.path.removeprefix("/api/v3").partition("?")
        server.requests.append((self.command, path))
        failure = (
            server.failures[self.command].pop(0) if server.failures.get(self.command) else None
        )
        status, reply = 200, {}
        if self.headers["Authorization"] != f"Bearer {TOKEN}" or not self.path.startswith(
            "/api/v3/"
        ):
            status = 401
        elif failure and not failure.get("after"):
            pass
        elif path == "/user":
            status = 403
        elif "/pulls/" in path:
            reply = {"head": {"sha": server.head}}
        elif self.command == "GET":
            page = int(re.search(r"\bpage=(\d+)|$", query)[1] or 1)
            reply = server.comments[100 * (page - 1) : 100 * page]
            if len(server.comments) > 100 * page:
                headers["Link"] = (
                    f'<{server.url}/repositories/1/issues/7/comments?page={page + 1}>; rel="next"'
                )
        elif self.command == "POST":
            server.comments.append({"id": len(server.comments), "user": BOT, **body})
        else:
            server.comments[int(path.rpartition("/")[2])].update(body)
        self.send_response(failure["status"] if failure else status)
        for name, value in (headers | (failure or {}).get("headers", {})).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(reply).encode())

    do_GET = do_POST = do_PATCH = answer

    def log_message(self, *_):
        pass


def start_server():
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.url = f"http://127.0.0.1:{server.server_port}/api/v3"
    server.comments, server.requests, server.failures, server.head = [], [], {}, ""
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    return server


@dataclass
class Job:
    failed: bool
    log: str
    outputs: dict
    summary: str
    artifact: Path | None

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


def run_action(workspace, temporary, environment, inputs, only_install=False, during=None):
    """`during` gets the benchmark step's process; if it is given, the job counts as cancelled."""
    action = yaml.safe_load((ROOT / "action.yml").read_text())
    context = {"github.token": TOKEN}

    def evaluate(expression):
        code = expression.strip().removeprefix("${{").removesuffix("}}")
        code = re.sub(
            r"\b(?:steps|inputs|github)\.[\w.-]+", lambda name: repr(context.get(name[0], "")), code
        )
        code = code.replace("always()", "True").replace("!cancelled()", str(not during))
        return eval(code.replace("&&", "and").replace("||", "or").strip())

    def expand(text):
        return re.sub(r"\$\{\{.*?\}\}", lambda found: evaluate(found[0]), str(text))

    for name, spec in action["inputs"].items():
        context[f"inputs.{name}"] = inputs.get(name, expand(spec["default"]))
    summary, output = temporary / "summary", temporary / "output"
    summary.write_text("")
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("GITHUB_", "PYTEST_"))
    }
    environment = inherited | environment | {
        "RUNNER_TEMP": str(temporary), "GITHUB_ACTION_PATH": str(ROOT), "GITHUB_OUTPUT": str(output),
        "GITHUB_STEP_SUMMARY": str(summary), "GITHUB_REPOSITORY": "o/r", "GITHUB_RUN_ID": "5", "no_proxy": "127.0.0.1",
    }  # fmt: skip
    failed, log, artifact = False, "", None
    for step in action["runs"]["steps"]:
        if not (evaluate(step["if"]) if "if" in step else not failed):
            continue
        if step.get("id") == "python":
            context["steps.python.outputs.python-path"] = sys.executable
        elif "uses" in step:
            artifact = Path(expand(step["with"]["path"]))
        elif step["name"].startswith("Install") == only_install:
            assert "${{" not in step["run"]
            output.write_text("")
            process = subprocess.Popen(
                ["bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", step["run"]],
                cwd=workspace,
                env=environment | {name: expand(value) for name, value in step["env"].items()},
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
            )
            if during and step.get("id") == "run":
                during(process)
            log += process.communicate()[0]
            failed |= process.returncode != 0
            for name, _, value in (line.partition("=") for line in output.read_text().splitlines()):
                context[f"steps.{step['id']}.outputs.{name}"] = value
    assert "Traceback" not in log, log
    outputs = {name: expand(spec["value"]) for name, spec in action["outputs"].items()}
    return Job(failed, log, outputs, summary.read_text(), artifact)
