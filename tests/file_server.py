"""A server of instances on loopback, which counts its requests and can misbehave."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


def sha256(content):
    return hashlib.sha256(content).hexdigest()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path.partition("?")[0].lstrip("/")
        self.server.requests.append(path)
        self.server.logins.append(self.headers.get("Authorization"))
        if self.server.faults:
            self.server.faults.pop(0)(self)
        elif path in self.server.files:
            self.reply(self.server.files[path], **self.server.headers)
        else:
            self.reply(b"", 404)

    def reply(self, content, status=200, **headers):
        """A header that is None is not sent."""
        self.send_response(status)
        for name, value in ({"Content_Length": len(content)} | headers).items():
            if value is not None:
                self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


class FileServer(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files, self.headers, self.requests, self.logins = {}, {}, [], []
        self.faults = []  # each answers one request, in place of the file
        self.closing = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def add(self, name, content, checksum=False):
        """The file's line in a list."""
        self.files[name] = content
        return f"{self.url}/{name}" + (f" {sha256(content)}" if checksum else "")

    def instances(self, count, checksum=False):
        """The lines for instances that the scripted solver reads."""
        return [
            self.add(f"set/i{index:02}.cnf", b"c %d\np cnf 1 1\n1 0\n" % (1000 + index), checksum)
            for index in range(count)
        ]

    def stall(self, request):
        """A fault: the start of a file, and then nothing."""
        request.reply(b"c 1000\n" * 10_000, Content_Length=1_000_000)
        self.closing.wait(60)

    def close(self):
        self.closing.set()
        self.shutdown()
        self.server_close()
