"""The process driver and the four harnesses make up the same values, and judge them alike."""

from toolchains import every_native_toolchain, every_toolchain

TYPES = """
Q -> P: give(s: string, i: int, n: number, b: bool, o: object, l: list<list<int>>, a: any, k = null, inner(m?: int));
P -> Q: back(s, i, n, b, o, l, a, k, inner(m))
"""

MADE_UP = {
    "s": "s-101",
    "i": 102,
    "n": 103.5,
    "b": False,
    "o": {"id": 105},
    "l": [[106]],
    "a": "a-107",
    "k": None,
    "inner": {"m": 109},
}


def says(result, reason):
    assert not result.ok and reason in result.output, result.output


@every_toolchain
def test_made_up_values_are_the_same_everywhere(prepare):
    suite = prepare(TYPES)
    for result in (
        suite.test("take echo,P,Q,back"),
        suite.test("take tell,P,Q,back", payload={**MADE_UP, "i": 102.0, "o": {"id": 105.0}, "extra": "fine"}),
    ):
        assert result.ok and result.passed > 0, result.output
    says(suite.test("take tell,P,Q,back", payload={**MADE_UP, "b": 0}), "`b` of `P -> Q: back` should be false")
    says(suite.test("take tell,P,Q,back", payload={**MADE_UP, "inner": {}}), "as `inner.m` was in `Q -> P: give`")


@every_toolchain
def test_types_and_constants_are_checked(prepare):
    suite = prepare("""P -> Q: m(i: int, l: list<bool>, a: any, o(s?: string), "it's `#`" = "é'''\\"#", e = 1e300)""")
    right = {"i": 7.0, "l": [True], "a": None, "o": {}, "it's `#`": "é'''\"#", "e": 1e300}
    result = suite.test("tell,P,Q,m", payload=right)
    assert result.ok and result.passed > 0, result.output
    for payload, reason in [
        ({**right, "i": 7.5}, "should be of type int, but it is 7.5"),
        ({**right, "l": [True, 1]}, "should be of type list<bool>, but it is [true,1]"),
        ({**right, "o": {"s": None}}, "`o.s` of `P -> Q: m` should be of type string, but it is null"),
        ({name: right[name] for name in right if name != "a"}, "should be present, but it is missing"),
        ([], "the payload of `P -> Q: m` should be of type object, but it is []"),
    ]:
        says(suite.test("tell,P,Q,m", payload=payload), reason)


@every_toolchain
def test_an_absent_value_is_repeated_as_absent(prepare):
    suite = prepare("repeat 2 times { Q -> P: a(x?: int); P -> Q: b(x) }")
    result = suite.test("take echo,P,Q,b take echo,P,Q,b")
    assert result.ok and result.passed > 0, result.output
    says(suite.test("take echo,P,Q,b take tell,P,Q,b", payload={"x": 101}), "should be absent")


@every_toolchain
def test_a_field_may_repeat_one_of_its_own_message(prepare):
    suite = prepare("Q -> P: a(o(x: int, y = x), p = o); P -> Q: b(p, m?: int, n = m)")
    result = suite.test("take echo,P,Q,b")
    assert result.ok and result.passed > 0, result.output
    wrong = {"p": {"x": 101, "y": 101}, "m": 1, "n": 2}
    says(suite.test("take tell,P,Q,b", payload=wrong), "should be 1, as `m` was in `P -> Q: b`")


@every_native_toolchain
def test_the_adapter_overrides_values_field_by_field(prepare):
    suite = prepare("Q -> P: a(card: string, o(x: int, y: int)); P -> Q: b(card, o)")
    wish = {"card": "4000", "o": {"y": 7, "z": 8}}
    result = suite.test("take tell,P,Q,b", wish=wish, payload={"card": "4000", "o": {"x": 102, "y": 7, "z": 8}})
    assert result.ok and result.passed > 0, result.output
    reason = "in what the adapter's `payload` returned, the field `card` of `Q -> P: a` should be of type string"
    says(suite.test("take", wish={"card": 4000}), reason)


@every_toolchain
def test_numbers_stay_exact(prepare):
    suite = prepare("""
        P -> Q: m(big = 18446744073709551617, odd = 9007199254740993, part = 0.9856906946328695, wide = 1E20);
        Q -> P: n(big, odd, part, wide);
        P -> Q: o(big, odd, part, wide)
    """)
    right = {"big": 18446744073709551617, "odd": 9007199254740993, "part": 0.9856906946328695, "wide": 10**20}
    result = suite.test("tell,P,Q,m take echo,P,Q,o", payload=right)
    assert result.ok and result.passed > 0, result.output
    for name, wrong in [("big", 18446744073709551999), ("odd", 9007199254740992.0), ("part", 0.9856906946328696)]:
        says(suite.test("tell,P,Q,m", payload={**right, name: wrong}), f"`{name}` of `P -> Q: m` should be")
