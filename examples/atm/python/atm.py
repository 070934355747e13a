"""The ATM of atm.gc. As a program, it speaks gchor's line protocol."""

import asyncio
import json
import sys
from collections.abc import Awaitable, Callable
from typing import Any

Receive = Callable[[], Awaitable[tuple[str, Any]]]
Send = Callable[[str, str, Any], Awaitable[None]]

CLIENT, BANK = "C", "B"


async def serve(receive: Receive, send: Send) -> None:
    """Serves one client."""
    _, card = await receive()
    await send(BANK, "authReq", card)
    answer, _ = await receive()
    if answer != "granted":
        await send(CLIENT, "authFail", None)
        return
    await send(CLIENT, "granted", None)

    request, amount = await receive()
    print(f"the client asks for {request}", file=sys.stderr)
    if request == "withdraw":
        await send(BANK, "authW", amount)
        answer, _ = await receive()
        if answer == "allow":
            await send(CLIENT, "money", amount)
        else:
            await send(CLIENT, "bye", None)
    elif request == "checkBalance":
        await send(BANK, "getBalance", card)
        _, balance = await receive()
        await send(CLIENT, "balance", balance)
    else:
        await send(BANK, "quit", None)


async def read_line() -> tuple[str, Any]:
    line = json.loads(input())
    return line["message"], line.get("payload")


async def write_line(to: str, message: str, payload: Any) -> None:
    print(json.dumps({"to": to, "message": message, "payload": payload}), flush=True)


if __name__ == "__main__":
    asyncio.run(serve(read_line, write_line))
