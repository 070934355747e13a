"""Has gchor play a test, and passes messages between it and the component.

gchor is looked for in GCHOR_BIN, and else on the PATH. GCHOR_TIMEOUT_MS, GCHOR_HOLD_MS, GCHOR_PATIENCE_MS and
GCHOR_MAX_STEPS in the environment change the limits.
"""

from __future__ import annotations

import asyncio
import contextlib
import dataclasses
import importlib
import json
import os
import sys
import traceback
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Any, Protocol

# The longest line that gchor writes.
LONGEST_LINE = 1 << 26
# With a bound on its outbox, a component that sends for ever has to yield to the harness.
OUTBOX_SIZE = 10_001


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


class Inbox(asyncio.Queue[Message]):
    """A queue whose `get` raises EOFError once the test is over."""

    END = Message("", "", "")
    is_closed = False

    def close(self) -> None:
        self.is_closed = True
        self.put_nowait(self.END)

    async def get(self) -> Message:
        message = await super().get()
        if message is self.END:
            self.put_nowait(message)
            raise EOFError("the test is over")
        return message


def is_eof(error: BaseException) -> bool:
    group = getattr(error, "exceptions", None)
    return all(map(is_eof, group)) if group else isinstance(error, EOFError)


def line(event: dict[str, Any]) -> bytes:
    return json.dumps(event, default=dataclasses.asdict, allow_nan=False).encode() + b"\n"


async def host(adapter: Adapter, start: Any, inbox: Inbox, gchor: asyncio.StreamWriter) -> None:
    """Runs a fresh component, and tells gchor what it sends and how it ends."""
    outbox: asyncio.Queue[Message] = asyncio.Queue(OUTBOX_SIZE)
    crashes: list[str] = []

    async def component() -> None:
        try:
            await adapter.run(inbox, outbox)
        except Exception as error:
            if not (inbox.is_closed and is_eof(error)):
                crashes.append(traceback.format_exc())
        await outbox.put(Inbox.END)

    def encode(message: Message) -> bytes:
        if not isinstance(message, Message):
            raise TypeError(f"the component sent {message!r}, which is not a Message")
        label = [message.sender, message.receiver, message.name]
        payload = message.payload if label in start["judged"] else None
        try:
            return line({"run": start["run"], "message": label, "payload": payload})
        except (TypeError, ValueError, RecursionError):
            raise TypeError("the payload of `{} -> {}: {}` is not JSON".format(*label)) from None

    running = asyncio.create_task(component())
    try:
        while (message := await outbox.get()) is not Inbox.END and not gchor.is_closing():
            gchor.write(encode(message))
            await asyncio.sleep(0)
    except TypeError as error:
        crashes.append(str(error))
    finally:
        running.cancel()
    if not gchor.is_closing():
        gchor.write(line({"run": start["run"], "exit": "".join(crashes)}))


async def drive(name: str, adapter: Adapter | None, folder: Path, arguments: list[str]) -> str | None:
    """The report, unless the test passed."""
    program = os.environ.get("GCHOR_BIN", "gchor")
    try:
        gchor = await asyncio.create_subprocess_exec(
            os.path.abspath(program) if os.path.dirname(program) else program,
            *["drive", f"--exact={name}", *arguments],
            cwd=folder,
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.STDOUT,
            limit=LONGEST_LINE,
        )
    except OSError as error:
        return (
            f"these tests need gchor, and `{program}` cannot be started ({error}); put it on the PATH or in GCHOR_BIN"
        )
    assert gchor.stdin and gchor.stdout
    inbox, has_passed, report = Inbox(), False, ""
    hosts: list[asyncio.Task[None]] = []
    try:
        async for text in gchor.stdout:
            event = json.loads(text) if text.startswith(b'{"event"') else {"event": "text"}
            if event["event"] == "text":
                report += text.decode(errors="replace")
            elif event["event"] == "over":
                has_passed = bool(event["passed"])
                break
            elif event["event"] == "end":
                inbox.close()
            elif adapter and event["event"] == "start":
                for earlier in hosts:
                    earlier.cancel()
                inbox = Inbox()
                hosts = [asyncio.create_task(host(adapter, event, inbox, gchor.stdin))]
            elif adapter and event["event"] == "ask":
                gchor.stdin.write(line({"wish": adapter.payload(name, Message(*event["message"]))}))
            elif adapter and event["event"] == "give":
                message = Message(*event["message"])
                payload = event["payload"] if "payload" in event else adapter.payload(name, message)
                inbox.put_nowait(dataclasses.replace(message, payload=payload))
    finally:
        for running in hosts:
            running.cancel()
        # gchor ends with its input, also where the adapter's `payload` has raised.
        gchor.stdin.close()
        with contextlib.suppress(ConnectionError):
            await gchor.stdin.wait_closed()
        await gchor.stdout.read()
        await gchor.wait()
    return None if has_passed else report or f"`{program}` ended with status {gchor.returncode}, and gave no verdict"


def check(name: str, adapter: Adapter | None, tests: str, arguments: list[str]) -> None:
    """Runs one test of the file `tests`. Without an adapter, gchor reaches the program as gchor.toml says."""
    __tracebackhide__ = True  # pytest shows the verdict, not the harness.
    if report := asyncio.run(drive(name, adapter, Path(tests).resolve().parent, arguments)):
        raise AssertionError(report)


def beside(tests: str, adapter: Adapter) -> Adapter:
    """The adapter in the folder of `tests`, where a suite in another folder has brought one of the same name."""
    folder, found = Path(tests).resolve().parent, sys.modules[adapter.__name__].__file__
    if Path(found or "").resolve().parent == folder or not (folder / f"{adapter.__name__}.py").exists():
        return adapter
    del sys.modules[adapter.__name__]
    sys.path.insert(0, str(folder))
    return importlib.import_module(adapter.__name__)
