import asyncio
from typing import Any

from harness import Message


async def run(inbox: asyncio.Queue[Message], outbox: asyncio.Queue[Message]) -> None:
    """Runs a fresh component for one test, and returns when it has finished.

    Receive with `await inbox.get()`, which raises EOFError once the test is over.
    Send with `await outbox.put(Message(sender, receiver, name, payload))`.
    """
    raise NotImplementedError(f"connect your component: fill in `run` in {__file__}")


def payload(test: str, message: Message) -> Any:
    """The payload of a message that the named test is about to give to the component.

    If the message has fields, the test makes up their values, and a dict from here replaces some of them.
    """
    return None
