"""The example shops pass, and each fails with any one of six faults in its data."""

import re

import pytest
from toolchains import ALL, example

CHARGE, DONE = "of `Shop -> Pay: charge` should be", "of `Shop -> Client: done` should be"

# For each fault: what the test that catches it says.
FAULTS = {
    "wrong amount": rf"`amount` {CHARGE} (\d+), as `amount` was in `Client -> Shop: order`.*, but it is \1(?:00)",
    "fresh key on retry": rf"`key` {CHARGE} \S+, as `key` was in `Shop -> Pay: charge`",
    "wrong id": rf"`id` {DONE} .receipt-\d+., as `receipt` was in `Pay -> Shop: charged`",
    "missing field": rf"`currency` {CHARGE} .EUR., but it is missing",
    "wrong type": rf"`key` {CHARGE} of type string, but it is \d+",
    "previous round's value": rf"`detail.item` {DONE} .item-2\d+., .* \(occurrence 2\), but it is .item-1",
}

# For each language and fault: a piece of the example, and its replacement, in which & stands for the piece.
EDITS = {
    "python": {
        "wrong amount": ('order["amount"]', "& * 100"),
        "fresh key on retry": ('"key": key', '"key": str(uuid.uuid4())'),
        "wrong id": ('result["receipt"]', "key"),
        "missing field": (', "currency": "EUR"', ""),
        "wrong type": ('"key": key', '"key": len(orders)'),
        "previous round's value": ("orders[-1]", "orders[-2:][0]"),
    },
    "erlang": {
        "wrong amount": ("amount => Amount", "& * 100"),
        "fresh key on retry": ("-> charge(Send, Charge", "&#{key := new_key()}"),
        "wrong id": ("id => Receipt", "id => Key, receipt => Receipt"),
        "missing field": (', currency => <<"EUR">>', ""),
        "wrong type": ("key => Key", "key => byte_size(Key)"),
        "previous round's value": ("hd(Items)", "hd(Earlier ++ Items)"),
    },
    "go": {
        "wrong amount": ("next.Amount", "& * 100"),
        "fresh key on retry": ('"key": key', "& + newKey()"),
        "wrong id": ("result.Receipt", "key"),
        "missing field": (', "currency": "EUR"', ""),
        "wrong type": ('"key": key', '"key": len(key)'),
        "previous round's value": ("len(orders)-1", "(len(orders)-1)/2"),
    },
    "rust": {
        "wrong amount": ("amount, key: key", "amount: amount * 100, key: key"),
        "fresh key on retry": ("key.clone()", "new_key()"),
        "wrong id": ("id: receipt", "id: key"),
        "missing field": (', ("currency", currency.into())', ""),
        "wrong type": ("key.into()", "(key.len() as u64).into()"),
        "previous round's value": ("items.len() - 1", "items.len().max(2) - 2"),
    },
}


@pytest.fixture(params=ALL, ids=lambda toolchain: toolchain.name)
def shop(request, tmp_path):
    return example(request.param, tmp_path, "checkout", "Shop")


def test_the_correct_shop_passes(shop):
    shop.lint()
    shop.build()
    result = shop.test()
    assert result.ok and result.passed > 1 and result.failed == 0, result.output


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_shop_fails(shop, fault):
    shop.edit(*EDITS[shop.language][fault])
    shop.build()
    result = shop.test()
    assert not result.ok and result.failed > 0, result.output
    assert re.search(f"the field {FAULTS[fault]}", result.output), result.output
