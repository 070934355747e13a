"""The shop of the example, with one bug for the tests to find."""

import json
import os
import sys
import uuid
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import urlsplit


def post(path: str, fields: dict[str, object]) -> tuple[int, bytes]:
    """Sends a request to the payment service."""
    connection = HTTPConnection(urlsplit(os.environ["PAY_URL"]).netloc)
    connection.request("POST", path, json.dumps(fields), {"Content-Type": "application/json"})
    response = connection.getresponse()
    return response.status, response.read()


def charge(amount: int) -> str:
    """Tries until the payment service is no longer busy, and returns its receipt."""
    while True:
        key = str(uuid.uuid4())
        status, body = post("/charges", {"amount": amount, "key": key})
        if status != 503:
            return str(json.loads(body)["receipt"])


class Shop(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        order = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        body = json.dumps({"receipt": charge(order["amount"])}).encode()
        self.send_response(201)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)


HTTPServer(("127.0.0.1", int(sys.argv[1])), Shop).serve_forever()
