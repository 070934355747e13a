"""A service with a child process, which misbehaves as its first argument says. It ignores SIGTERM."""

import http.client
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

FAULT, PORT, PARTNER = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
MIB = b"x" * 2**20


def call(path: str) -> None:
    connection = http.client.HTTPConnection("127.0.0.1", PARTNER)
    connection.request("POST", path)
    connection.getresponse().read()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        if FAULT == "crash":
            print("out of memory", flush=True)
            os.kill(os.getpid(), signal.SIGKILL)
        if FAULT == "connections":
            held = [socket.create_connection(("127.0.0.1", PARTNER)) for _ in range(100)]
            for connection in held:
                connection.sendall(b"POST /work HTTP/1.1\r\n\r\n")
        if FAULT == "requests":
            for _ in range(10_000):
                call("/work")
        if FAULT == "ignored requests":
            for _ in range(100_000):
                call("/health")
        if FAULT == "logs":
            sys.stdout.buffer.writelines(MIB + b"\n" for _ in range(200))
            time.sleep(600)
        call("/work")
        self.send_response(200)
        self.end_headers()
        with suppress(OSError):
            self.wfile.writelines(MIB for _ in range(200 if FAULT == "body" else 1))


signal.signal(signal.SIGTERM, signal.SIG_IGN)
with Path("ports").open("a") as ports:
    print(PORT, PARTNER, file=ports)
if FAULT == "never listens":
    subprocess.run(["sleep", "600"], check=False)
server = HTTPServer(("127.0.0.1", PORT), Handler)
subprocess.Popen(["sleep", "600"], pass_fds=[server.fileno()])
server.serve_forever()
