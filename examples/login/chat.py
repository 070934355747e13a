"""A login with a session cookie, and a stream of events for whoever is signed in."""

import json
from collections.abc import Iterator

from flask import Flask, Response, abort, redirect, request, session, url_for
from flask.typing import ResponseReturnValue

app = Flask(__name__)
app.config.from_prefixed_env()


def user() -> str:
    return str(session.get("user") or abort(401))


@app.post("/login")
def login() -> ResponseReturnValue:
    if request.form["password"] != "open sesame":
        abort(401)
    session["user"] = request.form["name"]
    return redirect(url_for("home"), 303)


@app.get("/home")
def home() -> ResponseReturnValue:
    return {"name": user()}


@app.get("/countdown")
def countdown() -> ResponseReturnValue:
    name = user()

    def events() -> Iterator[str]:
        for left in (2, 1):
            yield f"event: tick\ndata: {json.dumps({'left': left})}\n\n"
        yield f"data: {json.dumps({'greeting': f'Hello, {name}'})}\n\n"

    return Response(events(), mimetype="text/event-stream")


@app.post("/logout")
def logout() -> ResponseReturnValue:
    session.clear()
    return "", 204
