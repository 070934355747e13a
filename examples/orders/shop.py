"""The Shop of orders.gc: a plain Flask service that knows nothing of gchor."""

import os
import uuid
from urllib.parse import quote

import requests
from flask import Flask, request
from flask.typing import ResponseReturnValue

STOCK = os.environ["STOCK_URL"]
PAY = os.environ["PAY_URL"]
ATTEMPTS = 3
TIMEOUT = 30

app = Flask(__name__)


def charge(amount: int) -> str | None:
    """Returns the receipt, if the amount was paid."""
    key = str(uuid.uuid4())
    for _ in range(ATTEMPTS):
        headers = {"Idempotency-Key": key}
        try:
            reply = requests.post(f"{PAY}/charges", json={"amount": amount}, headers=headers, timeout=TIMEOUT)
        except requests.RequestException:
            continue
        if reply.status_code == 201:
            return str(reply.json()["receipt"])
        if reply.status_code == 402:
            return None
    return None  # The attempts have run out.


@app.post("/orders")
def order() -> ResponseReturnValue:
    item, count = request.get_json()["item"], request.get_json()["count"]
    reply = requests.post(f"{STOCK}/reservations", json={"item": item, "count": count}, timeout=TIMEOUT)
    if reply.status_code == 409:
        return {"error": "sold out"}, 409
    reservation, amount = reply.json()["reservation"], reply.json()["amount"]

    receipt = charge(amount)
    if receipt is None:
        requests.delete(f"{STOCK}/reservations/{quote(reservation, safe='')}", timeout=TIMEOUT)
        return {"error": "not paid"}, 402
    return {"item": item, "amount": amount, "receipt": receipt}, 201
