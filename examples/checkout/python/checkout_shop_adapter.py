"""Connects the shop to the generated tests."""

import asyncio
from typing import Any

import shop
from checkout_shop_harness import Message


async def run(inbox: asyncio.Queue[Message], outbox: asyncio.Queue[Message]) -> None:
    async def receive() -> tuple[str, Any]:
        message = await inbox.get()
        return message.name, message.payload

    async def send(to: str, name: str, payload: Any) -> None:
        await outbox.put(Message("Shop", to, name, payload))

    await shop.serve(receive, send)


def payload(test: str, message: Message) -> Any:
    return None
