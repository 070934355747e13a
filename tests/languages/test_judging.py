"""The process driver and the four harnesses judge alike. `scripted/README.md` describes the programs."""

from itertools import permutations

import pytest
from toolchains import every_native_toolchain, every_toolchain

both_channels = pytest.mark.parametrize("channels", ["bag", "fifo"])


def passes(result, tests=1):
    assert result.ok and result.passed >= tests and result.failed == 0, result.output


def fails(result, reason):
    assert (result.ok, result.passed) == (False, 0), result.output
    assert reason in result.output


@every_toolchain
@both_channels
def test_a_loop_may_run_any_number_of_rounds(prepare, channels):
    suite = prepare("repeat P { P -> Q: item; Q -> P: ack }; P -> Q: done", channels=channels)
    for rounds in (0, 1, 20):
        passes(suite.test("send,P,Q,item recv,ack " * rounds + "send,P,Q,done"))
    fails(suite.test("send,P,Q,item recv,ack"), "` or `P -> Q: ")


@every_toolchain
def test_a_stream_may_have_any_length_up_to_the_step_limit(prepare):
    suite = prepare("repeat P { P -> Q: item }; P -> Q: done; Q -> P: saved", channels="fifo")
    for rounds in (0, 1, 20):
        passes(suite.test("send,P,Q,item " * rounds + "send,P,Q,done recv,saved"))
    fails(suite.test("flood,P,Q,item", max_steps=100), "did not end within 100 messages")


@every_toolchain
@both_channels
def test_parallel_threads_may_run_in_any_order(prepare, channels):
    threads = "P -> Q: a; Q -> P: x | P -> R: b; R -> P: y | S -> P: z; P -> S: c"
    suite = prepare(f"{{ {threads} }}; P -> Q: done", channels=channels)
    orders = [
        " ".join(order) for order in permutations(["send,P,Q,a recv,x", "send,P,R,b recv,y", "recv,z send,P,S,c"])
    ]
    for order in [*orders, "send,P,R,b send,P,Q,a recv,y recv,z recv,x send,P,S,c"]:
        passes(suite.test(f"{order} send,P,Q,done"))
    fails(suite.test("send,P,Q,a recv,x recv,z send,P,S,c send,P,Q,done"), "sent `P -> Q: done`")


@every_toolchain
def test_a_slow_component_passes_and_one_that_quits_or_crashes_fails(prepare):
    suite = prepare("P -> Q: ask; Q -> R: check; R -> P: answer; P -> Q: thanks; Q -> P: bye")
    passes(suite.test("sleep send,P,Q,ask sleep recv,answer sleep send,P,Q,thanks sleep recv,bye sleep"))
    fails(suite.test("send,P,Q,ask", hold_ms=60_000), "before it was given `R -> P: answer`")
    fails(suite.test("send,P,Q,ask crash"), "out of order")
    fails(suite.test("send,P,Q,ask recv,answer send,P,Q,thanks recv,bye crash"), "out of order")


@every_toolchain
def test_a_send_that_does_not_wait_for_its_cause_fails(prepare):
    # These would be the right messages if `allow` were delivered at once.
    suite = prepare("P -> B: authW; B -> P: allow; P -> C: money")
    fails(suite.test("send,P,B,authW send,P,C,money recv,allow", hold_ms=60_000), "expected no message")


@every_toolchain
def test_a_component_may_stop_where_its_part_may_end(prepare):
    suite = prepare("P -> Q: hello; repeat P { P -> Q: ping; Q -> P: pong }")
    passes(suite.test("send,P,Q,hello"))
    passes(suite.test("send,P,Q,hello sleep send,P,Q,ping recv,pong"))


@every_toolchain
def test_a_group_is_judged_by_what_leaves_it(prepare):
    suite = prepare("Q -> P: go; P -> H: work; H -> R: ask; R -> H: yes; H -> P: done; P -> Q: result", cut="P,H")
    passes(suite.test("recv,go send,H,R,ask recv,yes send,P,Q,result"))
    passes(suite.test("recv,go send,P,H,work send,H,R,ask recv,yes send,H,P,done send,P,Q,result"))
    fails(suite.test("recv,go send,P,Q,result"), "expected `H -> R: ask`")
    fails(suite.test("recv,go send,P,R,ask"), "sent `P -> R: ask`")


@every_toolchain
def test_a_group_may_hide_an_endless_stream(prepare):
    text = "Q -> P: go; repeat P { P -> H: chunk }; P -> H: eof; H -> Q: saved"
    passes(prepare(text, cut="P,H", channels="fifo").test("recv,go send,H,Q,saved"))


@every_toolchain
def test_any_name_compiles_and_arrives(prepare):
    names = ["type", "Type", "fn", "end", "class", "Main", "_", "a$", "a'", "a#", "a~", "1st", "受領", "n" * 300]
    names += ["\"a'''b\"", '"\\"#`"', '"../x y"', '"\\\\"', '"a\u202eb"', '"stem_"']
    branches = " + ".join(f"if -> 銀行': {name}" for name in names)
    suite = prepare(f"{{ {branches} }}; 銀行' -> if: l'été; if -> 銀行': 受領$", cut="銀行'")
    passes(suite.test("recv,* send,銀行',if,l'été recv,受領$"), tests=len(names))


@every_native_toolchain
def test_a_new_adapter_says_what_to_do_and_is_never_overwritten(prepare):
    suite = prepare("Q -> P: hello", scripted=False)
    suite.lint()
    fails(suite.test(), "connect your component")
    suite.use_script()
    suite.generate()
    suite.build()
    passes(suite.test("recv,hello"))
