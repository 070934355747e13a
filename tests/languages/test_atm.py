"""The example ATMs pass, and each fails with any one of five faults.

Their adapters are as they were in the first release, and must go on working.
"""

import pytest
from toolchains import ALL, example

# For each fault: what the test that catches it says, and the limits to run with.
FAULTS = {
    "wrong message": ("expected `A -> C: authFail`, but the WHO sent `A -> C: bye`", {}),
    "wrong receiver": ("expected `A -> B: quit`, but the WHO sent `A -> C: quit`", {}),
    "silence": ("expected `A -> C: balance`, but the WHO was silent", {"timeout_ms": 4000}),
    "extra send": ("expected no more messages, but the WHO sent `A -> B: quit`", {}),
    "early money": ("but the WHO sent `A -> C: money`", {}),
}

# For each language and fault: a line of the source, and its replacement, in which & stands for the line.
EDITS = {
    "python": {
        "wrong message": ('"authFail"', '"bye"'),
        "wrong receiver": ('BANK, "quit"', 'CLIENT, "quit"'),
        "silence": ("_, balance = await receive()", "&; await receive()"),
        "extra send": ('await send(BANK, "quit", None)', "&; &"),
        "early money": ('await send(BANK, "authW", amount)', '&; await send(CLIENT, "money", amount); return'),
    },
    "erlang": {
        "wrong message": ("authFail", "bye"),
        "wrong receiver": ("{bank, quit,", "{client, quit,"),
        "silence": ("Network ! {client, balance, Balance}", "receive never -> & end"),
        "extra send": ("Network ! {bank, quit, undefined}", "&, &"),
        "early money": ("Network ! {bank, authW, Amount},", "& Network ! {client, money, Amount}, exit(normal),"),
    },
    "go": {
        "wrong message": ('"authFail"', '"bye"'),
        "wrong receiver": ('Bank, "quit"', 'Client, "quit"'),
        "silence": ("balance := (<-in).Value", "&; <-in"),
        "extra send": ('out <- Note{Bank, "quit", nil}', "&; &"),
        "early money": ('out <- Note{Bank, "authW", request.Value}', '&; out <- Note{Client, "money", nil}; return'),
    },
    "rust": {
        "wrong message": ('"authFail"', '"bye"'),
        "wrong receiver": ('BANK, "quit"', 'CLIENT, "quit"'),
        "silence": ("let (_, balance) = link.receive()?;", "& link.receive()?;"),
        "extra send": ('link.send(BANK, "quit", None)', "&.and(&)"),
        "early money": ('link.send(BANK, "authW", amount)?;', '& return link.send(CLIENT, "money", amount);'),
    },
}


@pytest.fixture(params=ALL, ids=lambda toolchain: toolchain.name)
def atm(request, tmp_path):
    return example(request.param, tmp_path, "atm", "A")


def test_the_correct_atm_passes(atm):
    atm.lint()
    atm.build()
    result = atm.test()
    assert (result.ok, result.passed, result.failed) == (True, 5, 0), result.output


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_atm_fails(atm, fault):
    atm.edit(*EDITS[atm.language][fault])
    atm.build()

    reason, limits = FAULTS[fault]
    result = atm.test(**limits)
    # Early money always fails where the bank denies it, and where the bank allows it only if it beats the hold.
    failures = [1, 2] if fault == "early money" else [1]
    assert not result.ok and result.failed in failures and result.passed == 5 - result.failed, result.output
    assert reason.replace("WHO", "program" if atm.name == "process" else "component") in result.output
