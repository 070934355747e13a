"""Plays the other participants of a test, and judges the component by what it sends.

The environment variables GCHOR_TIMEOUT_MS, GCHOR_HOLD_MS and GCHOR_MAX_STEPS change the limits.
"""

from __future__ import annotations

import asyncio
import os
import time
from collections import deque
from collections.abc import Callable, Coroutine, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn, Protocol

TIMEOUT = int(os.environ.get("GCHOR_TIMEOUT_MS", "5000")) / 1000
HOLD = int(os.environ.get("GCHOR_HOLD_MS", "20")) / 1000
MAX_STEPS = int(os.environ.get("GCHOR_MAX_STEPS", "10000"))

# The members of a group may exchange any number of messages unseen, so the search for what they did is bounded.
MAX_HIDDEN = 8
MAX_CONFIGURATIONS = 100_000

SEND = "send"
RECEIVE = "receive"


@dataclass(frozen=True)
class Message:
    """What the component receives and sends. The payload is never judged."""

    sender: str
    receiver: str
    name: str
    payload: Any = None


class Adapter(Protocol):
    """The module that connects the component."""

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


class Machine:
    """Starts in state 0 and may end in a final state. A transition is (source, kind, from, to, message, target)."""

    def __init__(self, final: Iterable[int], transitions: Iterable[tuple[int, str, str, str, str, int]]) -> None:
        self.final = frozenset(final)
        self.rows: dict[int, list[tuple[str, Label, int]]] = {}
        for source, kind, sender, receiver, name, target in transitions:
            self.rows.setdefault(source, []).append((kind, Label(sender, receiver, name), target))


class Configuration(NamedTuple):
    """The states of some machines, and the messages for them that they have not read."""

    states: tuple[int, ...]
    unread: tuple[Label, ...] = ()


@dataclass(frozen=True)
class Side:
    """The machines of the component, or those of a test."""

    machines: Mapping[str, Machine]
    fifo: bool

    def start(self) -> Configuration:
        return Configuration((0,) * len(self.machines))

    def put(self, at: Configuration, label: Label) -> Configuration:
        # Sorting makes equal contents compare equal. It is stable, so a fifo channel keeps its order.
        unread = sorted((*at.unread, label), key=lambda other: other[:2] if self.fifo else other)
        return Configuration(at.states, tuple(unread))

    def take(self, unread: tuple[Label, ...], label: Label) -> tuple[Label, ...] | None:
        for index, other in enumerate(unread):
            if other == label:
                return unread[:index] + unread[index + 1 :]
            if self.fifo and other[:2] == label[:2]:
                break
        return None

    def moves(self, at: Configuration) -> Iterator[tuple[str, Label, Configuration]]:
        for index, machine in enumerate(self.machines.values()):
            for kind, label, target in machine.rows.get(at.states[index], ()):
                unread = at.unread if kind == SEND else self.take(at.unread, label)
                if unread is not None:
                    after = Configuration((*at.states[:index], target, *at.states[index + 1 :]), unread)
                    yield kind, label, self.put(after, label) if kind == SEND and self.owns(label) else after

    def owns(self, label: Label) -> bool:
        return label.receiver in self.machines

    def may_end(self, at: Configuration) -> bool:
        return not at.unread and all(at.states[i] in machine.final for i, machine in enumerate(self.machines.values()))


class Judge:
    """Plays the test machines, and tracks every configuration that a correct component may be in."""

    def __init__(self, component: Side, test: Side) -> None:
        self.component = component
        self.test = test
        self.played = test.start()
        self.held: deque[Label] = deque()
        self.trace: list[Label] = []
        self.possible: set[Configuration] = set()
        self.exhaustive = True
        self.assume([component.start()])
        self.play()

    def assume(self, configurations: Iterable[Configuration]) -> None:
        """Takes these as possible, with all that the component can reach from them unseen."""
        self.possible = set(configurations)
        pending = deque(sorted(self.possible))
        while pending:
            for kind, label, after in self.component.moves(pending.popleft()):
                if not self.component.owns(label) or after in self.possible:
                    continue
                crowded = kind == SEND and sum(other[:2] == label[:2] for other in after.unread) > MAX_HIDDEN
                if crowded or len(self.possible) >= MAX_CONFIGURATIONS:
                    self.exhaustive = False
                else:
                    self.possible.add(after)
                    pending.append(after)

    def play(self) -> None:
        """Moves the test machines until each waits. What they send to the component is held back."""
        while move := next(self.test.moves(self.played), None):
            kind, label, self.played = move
            if kind == SEND and self.test.owns(label):
                self.record(label)
            elif kind == SEND:
                self.held.append(label)

    def sends(self) -> list[tuple[Label, Configuration]]:
        moves = (move for at in self.possible for move in self.component.moves(at))
        return [(label, after) for _, label, after in moves if not self.component.owns(label)]

    def expected(self) -> str:
        labels = " or ".join(f"`{label}`" for label in sorted({label for label, _ in self.sends()}))
        return labels or ("no message yet" if self.held else "no more messages")

    def deliver(self) -> Label:
        label = self.held.popleft()
        self.record(label)
        self.assume([self.component.put(at, label) for at in self.possible])
        return label

    def observe(self, message: Message) -> None:
        if not isinstance(message, Message):
            self.stop(f"the component sent {message!r}, which is not a Message")
        label = Label(message.sender, message.receiver, message.name)
        self.record(label)
        if message.sender in self.component.machines and self.component.owns(label):
            return  # The messages within a group are hidden.
        reached = [after for allowed, after in self.sends() if allowed == label]
        if not reached:
            self.fail(f"expected {self.expected()}, but the component sent `{label}`")
        self.assume(reached)
        self.played = self.test.put(self.played, label)
        self.play()

    def may_end(self) -> bool:
        return self.test.may_end(self.played) and any(map(self.component.may_end, self.possible))

    def record(self, label: Label) -> None:
        if len(self.trace) >= MAX_STEPS:
            self.stop(f"inconclusive: the run did not end within {MAX_STEPS} messages (GCHOR_MAX_STEPS)")
        self.trace.append(label)

    def fail(self, reason: str) -> NoReturn:
        self.stop(reason if self.exhaustive else f"inconclusive, as the search was cut short: {reason}")

    def stop(self, reason: str) -> NoReturn:
        run = "".join(f"\n  {label}" for label in self.trace[-40:])
        raise Verdict(f"{reason}\nThe run ended with:{run}" if run else reason)


class Verdict(Exception):
    """The test did not pass."""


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


async def drive(name: str, adapter: Adapter, judge: Judge) -> None:
    inbox = Inbox()
    # With a bound, a component that sends for ever has to yield to the harness.
    outbox: asyncio.Queue[Message] = asyncio.Queue(MAX_STEPS + 1)
    component = asyncio.create_task(adapter.run(inbox, outbox))
    closed = False

    async def listen(seconds: float) -> bool:
        """Judges the next message. False if the component has returned or stays silent."""
        reader = asyncio.create_task(outbox.get())
        await asyncio.wait([reader, component], timeout=seconds, return_when=asyncio.FIRST_COMPLETED)
        if not reader.cancel():
            judge.observe(reader.result())
        elif not outbox.empty():
            judge.observe(outbox.get_nowait())
        elif component.done() and (error := component.exception()) and not (closed and is_eof(error)):
            raise error
        else:
            return False
        return True

    while judge.held or judge.sends():
        if judge.held:
            release = time.monotonic() + HOLD
            while (left := release - time.monotonic()) > 0 and await listen(left):
                pass
            if component.done():
                while await listen(0):
                    pass
                judge.stop(f"the component returned before it was given `{judge.held[0]}`")
            label = judge.deliver()
            inbox.put_nowait(Message(*label, adapter.payload(name, Message(*label))))
        elif not await listen(TIMEOUT):
            break

    if not judge.may_end():
        if not judge.sends():
            judge.stop("inconclusive: the test cannot go on, though the component kept to its projection")
        instead = "returned" if component.done() else f"was silent for {TIMEOUT:g} s (GCHOR_TIMEOUT_MS)"
        judge.fail(f"expected {judge.expected()}, but the component {instead}")

    closed = True
    inbox.put_nowait(Inbox.END)
    if await listen(TIMEOUT):
        judge.stop("inconclusive: the component went on after the time-out (GCHOR_TIMEOUT_MS)")


def check(name: str, adapter: Adapter, component: Side, machines: Mapping[str, Machine]) -> None:
    """Runs one test."""
    __tracebackhide__ = True  # pytest shows the verdict, not the harness.
    try:
        asyncio.run(drive(name, adapter, Judge(component, Side(machines, component.fifo))))
    except Verdict as verdict:
        raise AssertionError(str(verdict)) from None
