"""A service that never listens, crashes or floods gets a clear result, and leaves nothing behind."""

import json
import socket

import pytest
from support import HERE, Project, Report

CHOREOGRAPHY = 'C -> S: "GET /"; S -> P: "POST /work"; P -> S: "200"; S -> C: "200"'

# For each fault: the limit that it runs into, and what the failure says.
FAULTS = {
    "never listens": (["--start-ms", "3000"], "did not start listening within 3s"),
    "crash": ([], "expected `S -> P: POST /work`, but the program crashed with SIGKILL"),
    "requests": ([], "but the program sent `S -> P: POST /work`"),
    "connections": ([], "but the program sent `S -> P: POST /work`"),
    "ignored requests": (["--timeout-ms", "1000"], "was silent for 1s"),
    "logs": (["--timeout-ms", "1000"], "was silent for 1s"),
    "body": ([], "a reply whose body is over 8 MiB"),
}


def judge(project: Project, fault: str, limits: list[str]) -> Report:
    project.write("a.gc", CHOREOGRAPHY)
    project.write("gchor.toml", '[test.S]\ntransport = "http"\nignore = ["/health"]\ntimeout_ms = 30000')
    report = project.test("a.gc", "S", *limits, "--", "python3", str(HERE / "unruly.py"), fault, "{port}", "{port:P}")
    assert project.leftovers() == []
    for port in (project.folder / "ports").read_text().split():
        socket.create_server(("127.0.0.1", int(port))).close()
    return report


def test_without_a_fault_it_passes(project: Project) -> None:
    judge(project, "none", []).passes()


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named(project: Project, fault: str) -> None:
    limits, reason = FAULTS[fault]
    report = judge(project, fault, limits)
    logs = report.fails(reason)["logs"]
    assert len(json.dumps(report.document)) < 1_000_000
    assert fault != "crash" or "out of memory" in logs
