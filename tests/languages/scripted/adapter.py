import asyncio
import os

from case_harness import Message


async def run(inbox, outbox):
    early = []
    for step in os.environ["SCRIPT"].split():
        verb, *words = step.split(",")
        if verb == "recv":
            while not any(words[0] in (name, "*") for name in early):
                message = await inbox.get()
                assert message.payload == f"for {message.name}"
                early.append(message.name)
            early.remove(early[0] if words[0] == "*" else words[0])
        elif verb == "sleep":
            await asyncio.sleep(0.2)
        elif verb == "crash":
            raise RuntimeError("out of order")
        else:
            await outbox.put(Message(*words))
            while verb == "flood":
                await outbox.put(Message(*words))


def payload(test, message):
    return f"for {message.name}"
