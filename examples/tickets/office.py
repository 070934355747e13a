"""The box office of tickets.gc. It speaks gchor's line protocol."""

import json
import uuid
from typing import Any


def receive() -> tuple[str, Any]:
    line = json.loads(input())
    return line["message"], line.get("payload")


def send(to: str, message: str, **payload: Any) -> None:
    print(json.dumps({"to": to, "message": message, "payload": payload}), flush=True)


def price(ages: list[int], member: bool) -> int:
    total = sum(455 if age < 12 else 1250 for age in ages)
    return total - total // 10 if member and total >= 2500 else total


def serve() -> None:
    left = 20
    while True:
        request, order = receive()
        if request == "leave":
            return send("Pay", "close")
        ages = [guest["age"] for guest in order["guests"]]
        if not 0 < len(ages) <= left:
            send("Client", "refused", left=left)
            continue
        total = price(ages, order["member"])
        send("Pay", "charge", card=order["card"], amount=total)
        if receive()[0] == "paid":
            left -= len(ages)
            send("Client", "booked", ticket=str(uuid.uuid4()), note=f"{len(ages)} seats", total=total)
        else:
            send("Client", "declined")


if __name__ == "__main__":
    serve()
