"""The order service of examples/ passes, and fails with any one of five bugs."""

import json
import os
import re
import socket
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pytest
from support import ROOT, Project

RUNS = int(os.environ.get("GCHOR_SERVICE_RUNS", "100"))
RELEASE = """requests.delete(f"{STOCK}/reservations/{quote(reservation, safe='')}", timeout=TIMEOUT)"""
IN_BACKGROUND = """import threading
    threading.Thread(target=charge, args=[amount]).start()
    threading.Event().wait(0.02)
    receipt = 'pending'"""

# For each bug: a piece of the source, its replacement, and what the failure says.
BUGS = {
    "no compensation": (RELEASE, "pass", ["`Shop -> Stock: DELETE", "sent `Shop -> Client: 402"]),
    "success after the retries ran out": (
        "return None  # The attempts have run out.",
        "return 'unpaid'",
        ["`Shop -> Stock: DELETE", "sent `Shop -> Client: 201"],
    ),
    "a new key on retry": ('"Idempotency-Key": key', '"Idempotency-Key": str(uuid.uuid4())', ["Idempotency-Key"]),
    "a wrong amount": ("charge(amount)\n", "charge(amount * 100)\n", ["`amount`", "POST /charges"]),
    "an answer before the payment is confirmed": (
        "receipt = charge(amount)",
        IN_BACKGROUND,
        ["expected no message before `Pay -> Shop:", "sent `Shop -> Client: 201"],
    ),
}


@pytest.fixture
def shop(project: Project) -> Project:
    project.copy(ROOT / "examples/orders")
    return project


@contextmanager
def running(*command: str, project: Project | None = None, **env: str) -> Iterator[subprocess.Popen[str]]:
    folder = project.folder if project else None
    with subprocess.Popen(command, cwd=folder, env=os.environ | env, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


def test_the_service_passes(shop: Project) -> None:
    shop.test("orders.gc", "Shop", "--jobs", "2", "--require-coverage", "100").passes()


@pytest.mark.parametrize("bug", BUGS)
def test_a_bug_is_caught(shop: Project, bug: str) -> None:
    old, new, words = BUGS[bug]
    shop.replace("shop.py", old, new)
    shop.test("orders.gc", "Shop", "--jobs", "2").fails(*words)


def test_its_saved_suite_checks_fields_too(shop: Project) -> None:
    shop.write("suite.json", shop.run("gchor", "generate", "orders.gc", "--cut", "Shop", "--stdout").stdout)
    old, new, words = BUGS["a new key on retry"]
    shop.replace("shop.py", old, new)
    shop.test("suite.json", "Shop", "--jobs", "2").fails(*words)


def test_it_passes_while_it_is_already_running(shop: Project) -> None:
    port, stock, pay = free_ports(3)
    table = f'transport = "http"\nurl = "http://127.0.0.1:{port}"\nlisten = {{ Stock = {stock}, Pay = {pay} }}'
    shop.write("gchor.toml", f"[test.Shop]\n{table}")
    urls = {"STOCK_URL": f"http://127.0.0.1:{stock}", "PAY_URL": f"http://127.0.0.1:{pay}", "no_proxy": "127.0.0.1"}
    with running("python3", "-m", "flask", "--app", "shop", "run", "--port", str(port), project=shop, **urls):
        shop.test("orders.gc", "Shop", "--require-coverage", "100").passes()


def test_it_runs_against_mocks_of_its_downstreams(shop: Project) -> None:
    with ExitStack() as stack:
        urls = {"no_proxy": "127.0.0.1"}
        for name in ("Stock", "Pay"):
            mock = stack.enter_context(running("gchor", "mock", "orders.gc", "--as", name, "--port", "0", project=shop))
            assert mock.stderr is not None
            urls[f"{name.upper()}_URL"] = re.findall(r"http://\S+", mock.stderr.readline())[0]
        order = "shop.app.test_client().post('/orders', json={'item': 'tea', 'count': 2}).status_code"
        script = f"import shop; print([{order} for _ in range(40)])"
        done = shop.run("env", *(f"{name}={url}" for name, url in urls.items()), "python3", "-c", script)
    assert set(json.loads(done.stdout)) == {201, 402, 409}, done.stderr


def test_it_passes_many_runs_in_a_row_on_a_busy_machine(shop: Project) -> None:
    # Each ends by itself if this process is killed.
    spin = f"import os\nwhile os.getppid() == {os.getpid()}: pass"
    with ExitStack() as stack:
        for _ in os.sched_getaffinity(0):
            stack.enter_context(running(sys.executable, "-c", spin))
        # A run ends with a watch in which nothing happens, so the next ones start meanwhile.
        pool = ThreadPoolExecutor(3)
        stack.callback(pool.shutdown, cancel_futures=True)
        for run, report in enumerate(pool.map(lambda _: shop.test("orders.gc", "Shop", "--jobs", "4"), range(RUNS))):
            assert report.status == 0, f"in run {run + 1}: {report.describe()}"
