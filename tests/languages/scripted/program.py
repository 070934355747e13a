import json
import os
import queue
import sys
import threading
import time

inbox = queue.Queue()


def read():
    # The unbuffered file holds no lock that the interpreter would wait for when it exits.
    for line in open(0, "rb", buffering=0, closefd=False):
        inbox.put(json.loads(line))
    inbox.put(None)


def get(seconds=None):
    return inbox.get(timeout=seconds) or sys.exit()


threading.Thread(target=read, daemon=True).start()
steps = [*os.environ["SCRIPT"].split(), "at,end"]
early, taken, at = [], None, 0
while at < len(steps):
    verb, *words = steps[at].split(",")
    if verb == "recv":
        while not any(words[0] in (name, "*") for name in early):
            early.append(get()["message"])
        early.remove(early[0] if words[0] == "*" else words[0])
    elif verb == "take":
        taken = get()["payload"]
    elif verb == "on":
        labels = dict(word.split("=") for word in words)
        try:
            name = get(0.3 if "quiet" in labels else None)["message"]
        except queue.Empty:
            name = "quiet"
        at = steps.index(f"at,{labels[name]}")
    elif verb == "go":
        at = steps.index(f"at,{words[0]}")
    elif verb == "sleep":
        time.sleep(0.2)
    elif verb == "crash":
        sys.exit("out of order")
    elif verb != "at":
        payload = {"tell": json.loads(os.environ["PAYLOAD"]), "echo": taken}.get(verb)
        print(json.dumps(dict(zip(["from", "to", "message", "payload"], [*words, payload], strict=True))), flush=True)
    at += verb != "flood"
