import asyncio
import json
import os

from case_harness import Message


async def run(inbox, outbox):
    steps = [*os.environ["SCRIPT"].split(), "at,end"]
    early, taken, at = [], None, 0
    while at < len(steps):
        verb, *words = steps[at].split(",")
        if verb == "recv":
            while not any(words[0] in (name, "*") for name in early):
                message = await inbox.get()
                assert message.payload == f"for {message.name}"
                early.append(message.name)
            early.remove(early[0] if words[0] == "*" else words[0])
        elif verb == "take":
            taken = (await inbox.get()).payload
        elif verb == "on":
            labels = dict(word.split("=") for word in words)
            try:
                name = (await asyncio.wait_for(inbox.get(), 0.3 if "quiet" in labels else None)).name
            except asyncio.TimeoutError:
                name = "quiet"
            at = steps.index(f"at,{labels[name]}")
        elif verb == "go":
            at = steps.index(f"at,{words[0]}")
        elif verb == "sleep":
            await asyncio.sleep(0.2)
        elif verb == "crash":
            raise RuntimeError("out of order")
        elif verb != "at":
            await outbox.put(Message(*words, {"tell": json.loads(os.environ["PAYLOAD"]), "echo": taken}.get(verb)))
        at += verb != "flood"


def payload(test, message):
    return json.loads(os.environ["WISH"]) if "WISH" in os.environ else f"for {message.name}"
