import json
import os
import sys
import time

early = []
for step in os.environ["SCRIPT"].split():
    verb, *words = step.split(",")
    if verb == "recv":
        while not any(words[0] in (name, "*") for name in early):
            early.append(json.loads(input())["message"])
        early.remove(early[0] if words[0] == "*" else words[0])
    elif verb == "sleep":
        time.sleep(0.2)
    elif verb == "crash":
        sys.exit("out of order")
    else:
        line = json.dumps(dict(zip(["from", "to", "message"], words, strict=True)))
        print(line, flush=True)
        while verb == "flood":
            print(line, flush=True)
