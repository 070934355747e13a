"""Bugs that only a scenario shows, and protocols with jumps. `scripted/README.md` describes the programs."""

import pytest
from toolchains import every_toolchain

LEAK = "repeat C { C -> P: good; P -> C: ok + C -> P: bad; P -> C: error }; C -> P: quit"

RETRY = """
loop {
  P -> Bank: charge;
  sel Bank {
    Bank -> P: ok; P -> User: paid; break
    +
    Bank -> P: busy;
    opt P { P -> Bank: giveUp; P -> User: failed; break }
  }
}
"""

ORDER = "P -> C: ready; { C -> P: getName; P -> C: name | C -> P: getAge; P -> C: age }"

TIME_OUT = """
P -> Pay: create; Pay -> P: pending;
sel {
  Pay -> P: webhook; P -> Pay: thanks; P -> User: paid
  + { Pay -> P: webhook | P -> Pay: cancel }; Pay -> P: tooLate; P -> User: paid
  + P -> Pay: cancel; Pay -> P: cancelled; P -> User: expired
}
"""

# For each: the protocol, a program, what `?` is in the correct and the faulty one, and why that fails.
BUGS = {
    "an error leaks into the next round": (
        LEAK,
        """at,clean on,good=good,bad=bad,quit=end
        at,good send,P,C,ok go,clean
        at,bad send,P,C,error ?
        at,dirty on,good=bad,bad=bad,quit=end""",
        ("go,clean", "go,dirty"),
        "sent `P -> C: error`",
    ),
    "paid once the retries have run out": (
        RETRY,
        "".join(f"send,P,Bank,charge on,ok=paid,busy=try{n} at,try{n} " for n in range(4))
        + "send,P,Bank,giveUp ? go,end at,paid send,P,User,paid",
        ("send,P,User,failed", "go,paid"),
        "sent `P -> User: paid`",
    ),
    "answers in the order of the text": (
        ORDER,
        """send,P,C,ready on,getName=name,getAge=age
        at,name send,P,C,name recv,getAge send,P,C,age go,end
        at,age ? recv,getName send,P,C,name""",
        ("send,P,C,age", "send,P,C,name"),
        "sent `P -> C: name`",
    ),
    "wrong after its own time-out": (
        TIME_OUT,
        """send,P,Pay,create recv,pending on,webhook=prompt,quiet=late
        at,prompt send,P,Pay,thanks send,P,User,paid go,end
        at,late send,P,Pay,cancel on,webhook=crossed,cancelled=cancelled
        at,crossed recv,tooLate send,P,User,paid go,end
        at,cancelled ?""",
        ("send,P,User,expired", "send,P,User,paid"),
        "sent `P -> User: paid`",
    ),
}


@every_toolchain
@pytest.mark.parametrize("bug", BUGS)
def test_the_correct_program_passes_and_the_faulty_one_fails(prepare, bug):
    text, program, (correct, faulty), reason = BUGS[bug]
    suite = prepare(text, channels="fifo")
    # A patient test ends its wait as soon as the program moves, so a long patience costs nothing there.
    limits = {"patience_ms": 60_000} if text is TIME_OUT else {}
    result = suite.test(program.replace("?", correct), **limits)
    assert result.ok and result.passed > 0 and result.failed == 0, result.output
    result = suite.test(program.replace("?", faulty), **limits)
    assert not result.ok and result.failed > 0 and reason in result.output, result.output


@every_toolchain
def test_the_test_of_an_endless_server_ends_by_itself(prepare):
    suite = prepare("loop { C -> P: get; P -> C: value + C -> P: put; P -> C: stored }")
    server = "at,top on,get=get,put=put at,get send,P,C,value go,top at,put send,P,C,? go,top"
    result = suite.test(server.replace("?", "stored"))
    assert result.ok and result.passed > 0, result.output
    result = suite.test(server.replace("?", "value"))
    assert not result.ok and "expected `P -> C: stored`" in result.output, result.output


@every_toolchain
def test_the_test_of_an_endless_stream_ends_by_itself(prepare):
    result = prepare("C -> P: subscribe; loop { P -> C: tick }").test("recv,subscribe flood,P,C,tick")
    assert result.ok and result.passed > 0, result.output
