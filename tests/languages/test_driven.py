"""The driven form judges as `gchor test` does, through the adapters that the standalone form has."""

import json
import sys

from toolchains import GCHOR, every_native_toolchain, example, run

WORKERS = range(10)
FAN_OUT = " | ".join(f"P -> W{index}: job; W{index} -> P: r{index}" for index in WORKERS)
VALUES = """
Q -> P: order(price = 7, count = 3, note: text);
P -> Q: bill(total = price * count)
"""
SERVICE = """
import http.server, os
class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(int(os.environ["SCRIPT"]))
        self.end_headers()
http.server.HTTPServer(("127.0.0.1", int(os.environ["GCHOR_PORT"])), Handler).serve_forever()
"""


def passes(result):
    assert result.ok and result.passed > 0 and result.failed == 0, result.output


def says(result, *parts):
    assert not result.ok and all(part in result.output for part in parts), result.output


@every_native_toolchain
def test_an_expression_is_judged_without_being_asked(prepare):
    suite = prepare(VALUES)
    passes(suite.test("take tell,P,Q,bill", payload={"total": 21}))
    says(suite.test("take tell,P,Q,bill", payload={"total": 7}), "total", "21", "case.gc:3")
    says(suite.test("take crash"), "crashed with an error")
    says(suite.test("take tell,P,Q,bill", wish={"note": 5}), "in what the adapter's `payload` returned")
    says(suite.test("take", timeout_ms=20_000), "expected `P -> Q: bill`, but the program exited")


@every_native_toolchain
def test_a_wide_fan_out_keeps_its_holds(prepare):
    suite = prepare(f"{{ {FAN_OUT} }}; P -> Q: done", driven=True)
    jobs = " ".join(f"send,P,W{index},job" for index in WORKERS)
    results = [f"recv,r{index}" for index in WORKERS]
    passes(suite.test(f"{jobs} {' '.join(results)} send,P,Q,done"))
    hasty = suite.test(f"{jobs} {' '.join(results[:-1])} send,P,Q,done {results[-1]}", hold_ms=20)
    says(hasty, "`W9 -> P: r9` was delivered")


@every_native_toolchain
def test_what_keeps_a_test_from_running_is_named(prepare, monkeypatch):
    suite = prepare("repeat P { P -> Q: m }; P -> Q: bye", channels="fifo", driven=True)
    says(suite.test("flood,P,Q,m", max_steps=200), "did not end within 200 messages", "GCHOR_MAX_STEPS")
    with monkeypatch.context() as patch:
        patch.setenv("GCHOR_BIN", "/nowhere/gchor")
        says(suite.test(), "these tests need gchor", "GCHOR_BIN")
    (suite.folder / "case.gc").write_text("{ Q -> P: a + Q -> P: b }; P -> Q: bye")
    says(suite.test(), "generate them again")


@every_native_toolchain
def test_the_adapter_of_an_example_works_as_it_is(toolchain, tmp_path):
    suite = example(toolchain, tmp_path, "checkout", "Shop", driven=True)
    suite.lint()
    suite.build()
    passes(suite.test())


@every_native_toolchain
def test_a_service_needs_no_adapter(toolchain, tmp_path):
    (tmp_path / "case.gc").write_text('C -> P: "GET /"; P -> C: "200"')
    command = json.dumps([sys.executable, "-c", SERVICE])
    (tmp_path / "gchor.toml").write_text(f'[test.P]\ntransport = "http"\ncommand = {command}\nquiet_ms = 0')
    suite = toolchain(tmp_path, tmp_path / "case.gc", "P", driven=True)
    suite.generate()
    assert not list(tmp_path.rglob("*adapter*"))
    suite.build()
    passes(suite.test("200"))
    says(suite.test("500"), "sent `P -> C: 500")
    assert "--driven is for" in run(tmp_path, GCHOR, "generate", "case.gc", "--cut=P", "--driven").output
