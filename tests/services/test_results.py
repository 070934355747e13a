"""Ordinary programs get the right result: after the end, with time-outs of their own, and in the details of HTTP."""

import pytest
from support import Project, Report

PRELUDE = """
import json, os, signal, socket, subprocess, sys, threading, time, urllib.error, urllib.request
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

URLS = json.loads(os.environ.get("GCHOR_PARTNERS", "{}"))

def call(partner, request, body=None, headers={}, timeout=60):
    method, target = request.split()
    request = urllib.request.Request(URLS[partner] + target, body, headers, method=method)
    try:
        reply = urllib.request.urlopen(request, timeout=timeout)
    except urllib.error.HTTPError as error:
        reply = error
    with reply:
        return reply.status, reply.read()

def connect(partner):
    return socket.create_connection(("127.0.0.1", int(URLS[partner].rsplit(":", 1)[1])))

def serve(answer):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body = answer(self.path)
            self.send_response(status)
            self.send_header("Content-Length", len(body))
            self.end_headers()
            self.wfile.write(body)
    ThreadingHTTPServer(("127.0.0.1", int(os.environ["GCHOR_PORT"])), Handler).serve_forever()

def say(**members):
    print(json.dumps(members), flush=True)
"""

PAY = 'S -> P: "POST /pay"; P -> S: "200"'
GET = 'C -> S: "GET /"; S -> C: "200"'


def judge(project: Project, choreography: str, program: str, settings: str = "", transport: str = "http") -> Report:
    project.write("a.gc", choreography)
    project.write("program.py", PRELUDE + program)
    table = f'transport = "{transport}"\ncommand = ["python3", "program.py"]\ntimeout_ms = 30000\nstart_ms = 30000'
    if transport == "lines":
        table = table.replace("start_ms = 30000", "")
    project.write("gchor.toml", f"[test.S]\n{table}\n{settings}")
    return project.test("a.gc", "S")


def notes(report: Report) -> str:
    report.passes()
    return "\n".join(test["reason"] for test in report.document["tests"] if test["reason"])


def test_a_retry_after_a_pause_fails(project: Project) -> None:
    program = 'while call("P", "POST /pay")[0] == 503: time.sleep(0.5)'
    judge(project, PAY.replace("200", "503"), program).fails("expected no more messages", "POST /pay")


@pytest.mark.parametrize("pause", [0, 0.15])
def test_a_crash_after_the_last_message_fails(project: Project, pause: float) -> None:
    program = f'call("P", "POST /pay"); time.sleep({pause}); sys.exit(1)'
    judge(project, PAY, program, "quiet_ms = 30000").fails("crashed with exit status 1", "`exit_codes`")
    judge(project, PAY, program, "exit_codes = [0, 1]").passes()


def test_a_crash_on_sigterm_earns_a_note(project: Project) -> None:
    server = 'serve(lambda path: (200, b""))'
    assert notes(judge(project, GET, server, "quiet_ms = 0")) == ""
    crashing = "signal.signal(signal.SIGTERM, lambda *_: os._exit(3))\n" + server
    assert "exit status 3 when gchor ended it with SIGTERM" in notes(judge(project, GET, crashing, "quiet_ms = 0"))


BUS = ".. gchor: channels = fifo\nloop { sel Bus { Bus -> S: created + Bus -> S: deleted } }"


def test_a_consumer_must_handle_all_that_it_was_given(project: Project) -> None:
    program = 'for line in sys.stdin:\n    if "deleted" in line: time.sleep(0.1); raise KeyError'
    judge(project, BUS, program, "quiet_ms = 0", "lines").fails("crashed with exit status 1")


def test_an_endless_consumer_need_not_bear_the_end_of_its_input(project: Project) -> None:
    judge(project, BUS, "while True: json.loads(sys.stdin.readline())", "quiet_ms = 0", "lines").passes()


@pytest.mark.parametrize("lingering", ["", "time.sleep(1)"])
def test_a_reply_that_is_never_read_is_not_received(project: Project, lingering: str) -> None:
    program = f'p = connect("P"); p.sendall(b"POST /pay HTTP/1.1\\r\\n\\r\\n")\n{lingering}\np.close(); time.sleep(60)'
    report = judge(project, PAY, program)
    assert "without reading `P -> S: 200`" in notes(report)
    assert [message["message"] for message in report.document["coverage"]["missed"]] == ["200"]


def test_a_client_that_closes_only_its_own_side_has_read_the_reply(project: Project) -> None:
    program = 'p = connect("P"); p.sendall(b"POST /pay HTTP/1.1\\r\\n\\r\\n"); p.shutdown(1); p.recv(9999)'
    assert notes(judge(project, PAY, program)) == ""


def test_a_peer_that_only_speaks_last_earns_a_note(project: Project) -> None:
    peers = "{ S => B, C: m | B => S, C: m | C => S, B: m }"
    hear, speak = "input(); input()\n", 'say(to="B", message="m"); say(to="C", message="m")\n'
    assert "would deadlock" in notes(judge(project, peers, hear + speak, "", "lines"))
    assert notes(judge(project, peers, speak + hear, "patience_ms = 3000", "lines")) == ""


def test_a_time_out_that_gchor_trips_is_judged_by_a_second_run(project: Project) -> None:
    both = '{ S -> A: "POST /a"; A -> S: "200" | S -> B: "POST /b"; B -> S: "200" }'
    program = 'call("A", "POST /a", timeout=1); call("B", "POST /b", timeout=1)'
    assert "a second run with short waits" in notes(judge(project, both, program, "patience_ms = 5000"))


@pytest.mark.parametrize("leaving", ["p.close()", "", "time.sleep(0.5); p.close()"])
def test_a_program_that_does_not_wait_still_fails(project: Project, leaving: str) -> None:
    program = f'p = connect("P"); p.sendall(b"POST /pay HTTP/1.1\\r\\n\\r\\n")\n{leaving}\ncall("Q", "POST /ship")'
    judge(project, f'{PAY}; S -> Q: "POST /ship"', program, "hold_ms = 150").fails("before `P -> S: 200` was delivered")


def test_a_program_that_waits_and_reads_only_the_status_passes(project: Project) -> None:
    program = 'p = connect("P"); p.sendall(b"POST /pay HTTP/1.1\\r\\n\\r\\n"); p.recv(12); p.close()\n'
    judge(project, f'{PAY}; S -> Q: "POST /ship"', program + 'call("Q", "POST /ship")').passes()


def test_ignored_traffic_is_no_message_that_it_happens_to_fit(project: Project) -> None:
    choreography, settings = 'S -> P: "GET /{key}"(key = "a"); P -> S: "404"', 'ignore = ["/health"]'
    judge(project, choreography, 'assert call("P", "GET /health")[0] == 200; call("P", "GET /a")', settings).passes()
    any_key = choreography.replace('key = "a"', "key: string")
    judge(project, any_key, 'call("P", "GET /health")', settings).fails("expected `S -> P: GET /{key}`")
    judge(project, any_key, 'assert call("P", "GET /a")[0] == 404', 'ignore = ["/*"]').passes()


def test_an_ignored_notification_counts_only_where_it_fits(project: Project) -> None:
    choreography = 'C -> S: work; S -> C: "notify log"(level = "done"); S -> C: result'
    program = """
log = lambda level: say(jsonrpc="2.0", method="log", params={"level": level})
log("start"); id = json.loads(input())["id"]; log("half"); log("done"); say(jsonrpc="2.0", id=id, result={}); log("end")
"""
    judge(project, choreography, program, 'ignore = ["log"]', "jsonrpc").passes()


FORM = '"header:Content-Type" = "application/x-www-form-urlencoded"'


@pytest.mark.parametrize(
    ("message", "arguments", "reason"),
    [
        ('"GET /a?live={live}"(live = false)', '"GET /a?live=true&live=false"', "live=true&live=false"),
        ('"GET /a?live={live}"(live = false)', '"GET /a?live=false&live=true"', "live=false&live=true"),
        ('"GET /a?live=false"', '"GET /a?live=true&live=false"', "live=true"),
        ('"POST /a"(amount = 101)', '"POST /a", b"amount=0&amount=101"', "`amount`"),
        (f'"POST /a"({FORM}, amount = 101)', '"POST /a", b\'{"amount": 101}\'', "`amount`"),
        (f'"POST /a"({FORM}, amount = 101)', '"POST /a", b"amount=101"', None),
        ('"GET /a?tag={a}&tag={b}"(a = "x", b = "y")', '"GET /a?tag=x&tag=y"', None),
        ('"GET /a?tag={tags}"(tags: list<string>)', '"GET /a?tag=x&tag=y"', None),
        ('"GET /a"("header:X-Name" = "Zoë")', '"GET /a", None, {"X-Name": "Zo\\xeb"}', None),
        (
            '"POST /a"("header:Content-Type" = "application/json", n = 1)',
            '"POST /a", b\'{"n": 1}\', {"Content-Type": "application/json; charset=utf-8"}',
            None,
        ),
    ],
)
def test_a_request_is_read_as_http_has_it(project: Project, message: str, arguments: str, reason: str | None) -> None:
    report = judge(project, f'S -> P: {message}; P -> S: "200"', f'call("P", {arguments})')
    if reason:
        report.fails(reason)
    else:
        report.passes()


def test_a_page_is_no_body_with_optional_fields(project: Project) -> None:
    choreography = GET + "(note?: string)"
    judge(project, choreography, 'serve(lambda path: (200, b"<p>Oops</p>"))').fails("`note`")
    judge(project, choreography, 'serve(lambda path: (200, b"{}"))', "quiet_ms = 0").passes()


def test_a_repeat_after_a_reset_is_explained(project: Project) -> None:
    program = 'try: call("P", "GET /a")\nexcept OSError: call("P", "GET /a")'
    judge(project, 'S -> P: "GET /a"; P -> S: reset', program).fails("RFC 9110", "opt {")


def test_idle_connections_are_no_fault(project: Project) -> None:
    judge(project, PAY, 'idle = [connect("P") for _ in range(520)]; call("P", "POST /pay")').passes()


def test_a_child_that_left_the_group_is_not_said_to_be_killed(project: Project) -> None:
    program = 'open("pid", "w").write(str(subprocess.Popen(["sleep", "600"], start_new_session=True).pid))'
    report = judge(project, GET, program + '\nserve(lambda path: (200, b""))', "quiet_ms = 0")
    project.run("sh", "-c", "kill $(cat pid)")
    assert "has left its process group" in notes(report) and "killed" not in notes(report)


def test_requests_wait_until_the_server_may_read_them(project: Project) -> None:
    choreography = 'Ann -> S: "GET /"; S -> Ann: "200"; Bob -> S: "GET /missing"; S -> Bob: "404"'
    judge(project, choreography, 'serve(lambda path: (200 if path == "/" else 404, b""))', "quiet_ms = 0").passes()


def test_requests_that_may_be_read_at_one_point_are_in_flight_together(project: Project) -> None:
    both = '{ Ann -> S: "GET /a"; S -> Ann: "200" | Bob -> S: "GET /b"; S -> Bob: "200" }'
    program = """
meeting = threading.Barrier(2)
def answer(path):
    try:
        meeting.wait(3)
        open("met", "w")
    except threading.BrokenBarrierError:
        pass
    return 200, b""
serve(answer)
"""
    judge(project, both, program, "quiet_ms = 0").passes()
    assert (project.folder / "met").exists()


CHARGE = """S -> P: "POST /pay";
sel P { P -> S: "201"(id: string); S -> Q: "POST /ship"(id) + P -> S: fails; S -> Q: "POST /cancel" }"""

CHARGING = """
try:
    status, body = call("P", "POST /pay")
    assert STATUS
    order = json.dumps({"id": json.loads(body)["id"]}).encode()
except CAUGHT:
    call("Q", "POST /cancel")
else:
    call("Q", "POST /ship", order)
"""


@pytest.mark.parametrize(
    ("status", "caught", "way"),
    [
        ("status == 201", "Exception", None),
        ("status != 500", "(AssertionError, OSError)", "a 503"),
        ("status == 201", "(AssertionError, ValueError)", "a cut connection"),
        ("status == 201", "(AssertionError, OSError)", "a 201 with an empty body"),
        ("status == 201 and body", "(AssertionError, OSError)", "a 201 whose body is not JSON"),
    ],
)
def test_fails_is_tried_in_each_way(project: Project, status: str, caught: str, way: str | None) -> None:
    report = judge(project, CHARGE, CHARGING.replace("STATUS", status).replace("CAUGHT", caught))
    if way:
        report.fails(f"played `P -> S: fails` as {way}")
    else:
        report.passes()


def test_any_server_error_of_the_program_fits_fails(project: Project) -> None:
    choreography = GET.replace('"200"', "fails")
    judge(project, choreography, 'serve(lambda path: (502, b""))', "quiet_ms = 0").passes()
    judge(project, choreography, 'serve(lambda path: (404, b""))').fails("404")


def test_a_request_with_no_reply_must_stay_unanswered(project: Project) -> None:
    choreography = 'C -> S: work; C -> S: "notify cancel"; S -> C: "no reply"'
    program = 'id = json.loads(input())["id"]; input(); time.sleep(0.3)\n'
    judge(project, choreography, program, "", "jsonrpc").passes()
    judge(project, choreography, program + 'say(jsonrpc="2.0", id=id, result=1)', "", "jsonrpc").fails("no reply")
