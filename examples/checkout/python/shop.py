"""The shop of checkout.gc. As a program, it speaks gchor's line protocol."""

import asyncio
import json
import uuid
from collections.abc import Awaitable, Callable
from typing import Any

Receive = Callable[[], Awaitable[tuple[str, Any]]]
Send = Callable[[str, str, Any], Awaitable[None]]


async def serve(receive: Receive, send: Send) -> None:
    """Takes orders until the client leaves."""
    orders = []
    while True:
        request, order = await receive()
        if request == "leave":
            return await send("Pay", "close", None)
        orders.append(order)
        key, answer = str(uuid.uuid4()), "busy"
        while answer == "busy":
            await send("Pay", "charge", {"amount": order["amount"], "key": key, "currency": "EUR"})
            answer, result = await receive()
        detail = {"item": orders[-1]["item"], "note": f"order {len(orders)} of this visit"}
        await send("Client", "done", {"id": result["receipt"], "detail": detail})


async def read_line() -> tuple[str, Any]:
    line = json.loads(input())
    return line["message"], line.get("payload")


async def write_line(to: str, message: str, payload: Any) -> None:
    print(json.dumps({"to": to, "message": message, "payload": payload}), flush=True)


if __name__ == "__main__":
    asyncio.run(serve(read_line, write_line))
