"""Plays a test's script against the component.

A script is a list of stages. Each says what to do next, and lists the messages that the component may send there.
GCHOR_TIMEOUT_MS, GCHOR_HOLD_MS, GCHOR_PATIENCE_MS and GCHOR_MAX_STEPS in the environment change the limits.
"""

from __future__ import annotations

import asyncio
import dataclasses
import importlib
import json
import os
import sys
import time
from collections import Counter
from collections.abc import Callable, Coroutine, Iterator
from pathlib import Path
from typing import Any, NamedTuple, NoReturn, Protocol

TIMEOUT = int(os.environ.get("GCHOR_TIMEOUT_MS", "5000")) / 1000
HOLD = int(os.environ.get("GCHOR_HOLD_MS", "20")) / 1000
PATIENCE = int(os.environ.get("GCHOR_PATIENCE_MS", "1000")) / 1000
MAX_STEPS = int(os.environ.get("GCHOR_MAX_STEPS", "10000"))

# A long loop goes on without holds, and a component that has been waited for in vain so often is only held for.
MOST_HOLDS = 20
MOST_WAITS = 6

# The value of a field that is not there.
ABSENT: Any = object()


@dataclasses.dataclass(frozen=True)
class Message:
    """What the component receives and sends. Where the message has fields, the payload is a dict or a dataclass."""

    sender: str
    receiver: str
    name: str
    payload: Any = None


class Adapter(Protocol):
    """The module that connects the component."""

    @property
    def __name__(self) -> str: ...

    @property
    def run(self) -> Callable[[asyncio.Queue[Message], asyncio.Queue[Message]], Coroutine[Any, Any, None]]: ...

    @property
    def payload(self) -> Callable[[str, Message], Any]: ...


class Label(NamedTuple):
    """A message without its payload."""

    sender: str
    receiver: str
    name: str

    def __str__(self) -> str:
        return f"{self.sender} -> {self.receiver}: {self.name}"


class Record(NamedTuple):
    """A message of the run. Its payload is plain JSON, and `None` unless the message has fields."""

    label: Label
    occurrence: int
    payload: Any


def plain(payload: Any) -> Any:
    """A copy that holds only JSON values."""
    return json.loads(json.dumps(payload, default=dataclasses.asdict, allow_nan=False))


def show(value: Any) -> str:
    text = "missing" if value is ABSENT else json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    return text if len(text) <= 120 else text[:120] + "…"


def is_a(kind: str, value: Any) -> bool:
    if kind.startswith("list"):
        return type(value) is list and all(is_a(kind[5:-1] or "any", item) for item in value)
    if kind in ("int", "number"):
        return type(value) in (int, float) and (kind == "number" or value % 1 == 0)
    return value is not ABSENT if kind == "any" else type(value) is {"string": str, "bool": bool, "object": dict}[kind]


def equal(a: Any, b: Any) -> bool:
    """`1` equals `1.0`, but not `True`."""
    if type(a) is type(b) is list:
        return len(a) == len(b) and all(map(equal, a, b))
    if type(a) is type(b) is dict:
        return a.keys() == b.keys() and all(equal(a[name], b[name]) for name in a)
    return bool(a == b) and (type(a) is bool) == (type(b) is bool)


def recall(slot: Any, memory: list[Record]) -> Any:
    value = memory[slot["message"]].payload
    for name in slot["path"]:
        value = value.get(name, ABSENT) if type(value) is dict else ABSENT
    return value


def misfits(field: Any, value: Any, path: str, memory: list[Record]) -> Iterator[tuple[str, str, Any]]:
    """Each wrong field in `value`: its path, what it should be, and what it is."""
    if "fields" in field and type(value) is not dict:
        yield path, "of type object", value
    elif "fields" in field:
        for inner in field["fields"]:
            name = inner["name"]
            yield from misfits(inner, value.get(name, ABSENT), f"{path}.{name}" if path else name, memory)
    elif "type" in field:
        if not is_a(field["type"], value) and not (field["optional"] and value is ABSENT):
            yield path, "present" if field["type"] == "any" else f"of type {field['type']}", value
    elif "same" in field:
        earlier = [recall(slot, memory) for slot in field["same"]]
        # Many libraries write an absent value as null.
        if not any(equal(it, value) or (it is ABSENT and value is None) for it in earlier):
            slot = field["same"][0]
            label, occurrence, _ = memory[slot["message"]]
            source = f"as `{'.'.join(slot['path'])}` was in `{label}` (occurrence {occurrence})"
            yield path, f"{'absent' if earlier[0] is ABSENT else show(earlier[0])}, {source}", value
    elif not equal(field["constant"], value):
        yield path, show(field["constant"]), value


def objection(step: Any, payload: Any, memory: list[Record]) -> str | None:
    """What is wrong with the payload of a step's message."""
    found = misfits(step, {} if payload is None else payload, "", memory) if "fields" in step else ()
    for path, wanted, value in found:
        subject = f"field `{path}`" if path else "payload"
        return f"the {subject} of `{Label(*step['message'])}` should be {wanted}, but it is {show(value)}"
    return None


def make(field: Any, wish: Any, occurrence: int, stride: int, memory: list[Record]) -> Any:
    """A value that no other field or occurrence has, unless the field repeats one or `wish` has another."""
    if "fields" in field:
        if type(wish) is not dict and wish is not ABSENT:
            return wish
        made = {} if wish is ABSENT else dict(wish)
        for inner in field["fields"]:
            made[inner["name"]] = make(inner, made.get(inner["name"], ABSENT), occurrence, stride, memory)
        return {name: value for name, value in made.items() if value is not ABSENT}
    if "type" not in field:
        return recall(field["same"][0], memory) if "same" in field else field["constant"]
    if wish is not ABSENT:
        return ABSENT if wish is None and field["optional"] and field["type"] != "any" else wish
    if field["optional"] and occurrence % 2 == 0:
        return ABSENT
    kind, number = field["type"], occurrence * stride + field["serial"]
    if kind.startswith("list"):
        return [make({**field, "type": kind[5:-1] or "any"}, ABSENT, occurrence, stride, memory)]
    truth = (occurrence + field["serial"]) % 2 == 0
    values = {"int": number, "number": number + 0.5, "bool": truth, "object": {"id": number}}
    return values.get(kind, f"{field['stem']}-{number}")


class Verdict(Exception):
    """The test did not pass."""


class Walk:
    """Where a run stands in its script."""

    def __init__(self, script: Any) -> None:
        self.script = script
        self.trace: list[Record] = []
        self.counts: Counter[Label] = Counter()
        # The stages that the run may be in, each with the messages of the trace that it remembers. They differ only in
        # what they expect of fields, where a payload fits two places of the choreography.
        self.places: list[tuple[int, tuple[int, ...]]] = [(0, ())]

    @property
    def stage(self) -> Any:
        return self.script["stages"][self.places[0][0]]

    @property
    def held(self) -> Label | None:
        return Label(*self.stage["next"]["message"]) if self.stage["cue"] == "give" else None

    def memory(self, kept: tuple[int, ...]) -> list[Record]:
        """What a step can refer to: the messages that its stage remembers, and then its own."""
        return [*(self.trace[index] for index in kept), self.trace[-1]]

    def follow(self, steps: list[tuple[Any, tuple[int, ...]]]) -> None:
        latest = len(self.trace) - 1
        places = ((step["then"], tuple((*kept, latest)[i] for i in step.get("keep", ()))) for step, kept in steps)
        self.places = list(dict.fromkeys(places))

    def proceed(self) -> None:
        self.follow([(self.script["stages"][index]["next"], kept) for index, kept in self.places])

    def give(self, label: Label, wish: Any) -> Message:
        step, kept = self.stage["next"], self.places[0][1]
        self.record(label, None)
        if "fields" in step:
            wish, draft = ABSENT if wish is None else self.plain(label, wish), self.trace[-1]
            # A field may repeat an earlier one of the same message, which it takes from the last draft.
            while (
                made := make(step, wish, draft.occurrence, self.script["stride"], self.memory(kept))
            ) != draft.payload:
                draft = self.trace[-1] = draft._replace(payload=made)
            if wrong := objection(step, made, self.memory(kept)):
                self.stop(f"in what the adapter's `payload` returned, {wrong}")
            wish = plain(made)
        self.proceed()
        return Message(*label, wish)

    def hear(self, message: Message) -> bool:
        """Judges a message from the component. False if it is hidden within a group."""
        if not isinstance(message, Message):
            self.stop(f"the component sent {message!r}, which is not a Message")
        label = Label(message.sender, message.receiver, message.name)
        hears = ((step, kept) for index, kept in self.places for step in self.script["stages"][index].get("hears", ()))
        steps = [(step, kept) for step, kept in hears if tuple(step["message"]) == label]
        payload = self.plain(label, message.payload) if any("fields" in step for step, _ in steps) else None
        self.record(label, payload)
        if label.sender in self.script["cut"] and label.receiver in self.script["cut"]:
            return False
        if not steps:
            self.stop(f"expected {self.expected()}, but the component sent `{label}`")
        wrongs = [objection(step, payload, self.memory(kept)) for step, kept in steps]
        if all(wrongs):
            self.stop(str(wrongs[0]))
        self.follow([steps[index] for index, wrong in enumerate(wrongs) if not wrong])
        return True

    def plain(self, label: Label, payload: Any) -> Any:
        try:
            return plain(payload)
        except (TypeError, ValueError, RecursionError):
            self.stop(f"the payload of `{label}` is not JSON")

    def expected(self) -> str:
        labels = sorted({f"`{Label(*step['message'])}`" for step in self.stage.get("hears", ())})
        return " or ".join(labels) or ("no message yet" if "next" in self.stage else "no more messages")

    def record(self, label: Label, payload: Any) -> None:
        if len(self.trace) >= MAX_STEPS:
            self.stop(f"inconclusive: the run did not end within {MAX_STEPS} messages (GCHOR_MAX_STEPS)")
        self.counts[label] += 1
        self.trace.append(Record(label, self.counts[label], payload))

    def stop(self, reason: str) -> NoReturn:
        run = "".join(
            f"\n  {it.label}{'' if it.payload is None else ' ' + show(it.payload)}" for it in self.trace[-40:]
        )
        raise Verdict(f"{reason}\nThe run ended with:{run}" if run else reason)


class Inbox(asyncio.Queue[Message]):
    """A queue whose `get` raises EOFError once the test is over."""

    END = Message("", "", "")

    async def get(self) -> Message:
        message = await super().get()
        if message is self.END:
            self.put_nowait(message)
            raise EOFError("the test is over")
        return message


def is_eof(error: BaseException) -> bool:
    group = getattr(error, "exceptions", None)
    return all(map(is_eof, group)) if group else isinstance(error, EOFError)


async def drive(name: str, adapter: Adapter, walk: Walk) -> None:
    inbox = Inbox()
    # With a bound, a component that sends for ever has to yield to the harness.
    outbox: asyncio.Queue[Message] = asyncio.Queue(MAX_STEPS + 1)
    component = asyncio.create_task(adapter.run(inbox, outbox))
    closed, waits = False, 0

    async def listen(seconds: float) -> bool:
        """Judges the next message. False if the component has returned or stays silent."""
        end = time.monotonic() + seconds
        while True:
            reader, left = asyncio.create_task(outbox.get()), max(end - time.monotonic(), 0)
            await asyncio.wait([reader, component], timeout=left, return_when=asyncio.FIRST_COMPLETED)
            is_read = not reader.cancel()
            if not is_read and outbox.empty():
                break
            if walk.hear(reader.result() if is_read else outbox.get_nowait()):
                return True
        if component.done() and (error := component.exception()) and not (closed and is_eof(error)):
            raise error
        return False

    async def wait(seconds: float) -> bool:
        """Listens for so long. False if a message changes what there is to do."""
        end, task = time.monotonic() + seconds, (walk.stage["cue"], walk.stage.get("hold"), walk.held)
        while (left := end - time.monotonic()) > 0 and await listen(left):
            if (walk.stage["cue"], walk.stage.get("hold"), walk.held) != task:
                return False
        return True

    while (cue := walk.stage["cue"]) != "over":
        if label := walk.held:
            hold = walk.stage["hold"]
            if await wait(0 if hold == 1 and walk.counts[label] >= MOST_HOLDS else hold * HOLD):
                if component.done():
                    component.result()
                    walk.stop(f"the component returned before it was given `{label}`")
                inbox.put_nowait(walk.give(label, adapter.payload(name, Message(*label))))
        elif cue == "listen":
            if await wait(PATIENCE if waits < MOST_WAITS else HOLD):
                waits += 1
                walk.proceed()
        elif cue == "enough":
            return
        elif cue == "inconclusive":
            walk.stop(f"inconclusive: {walk.stage['reason']}")
        elif not await listen(TIMEOUT):
            if cue == "may_end":
                break
            instead = "returned" if component.done() else f"was silent for {TIMEOUT:g} s (GCHOR_TIMEOUT_MS)"
            walk.stop(f"expected {walk.expected()}, but the component {instead}")

    closed = True
    inbox.put_nowait(Inbox.END)
    if await listen(TIMEOUT):
        walk.stop("inconclusive: the component went on after the time-out (GCHOR_TIMEOUT_MS)")


def check(name: str, adapter: Adapter, script: str) -> None:
    """Runs one test."""
    __tracebackhide__ = True  # pytest shows the verdict, not the harness.
    try:
        asyncio.run(drive(name, adapter, Walk(json.loads(script))))
    except Verdict as verdict:
        raise AssertionError(str(verdict)) from None


def beside(tests: str, adapter: Adapter) -> Adapter:
    """The adapter in the folder of `tests`, where a suite in another folder has brought one of the same name."""
    folder, found = Path(tests).resolve().parent, sys.modules[adapter.__name__].__file__
    if Path(found or "").resolve().parent == folder or not (folder / f"{adapter.__name__}.py").exists():
        return adapter
    del sys.modules[adapter.__name__]
    sys.path.insert(0, str(folder))
    return importlib.import_module(adapter.__name__)
