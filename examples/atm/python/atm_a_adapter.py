"""Connects the ATM to the generated tests."""

import asyncio
from typing import Any

import atm
from atm_a_harness import Message


async def run(inbox: asyncio.Queue[Message], outbox: asyncio.Queue[Message]) -> None:
    async def receive() -> tuple[str, Any]:
        message = await inbox.get()
        return message.name, message.payload

    async def send(to: str, name: str, payload: Any) -> None:
        await outbox.put(Message("A", to, name, payload))

    await atm.serve(receive, send)


def payload(test: str, message: Message) -> Any:
    return {"auth": "4000-1234", "withdraw": 50, "balance": 120}.get(message.name)
