"""Every command of the tutorial works, and prints what the page shows."""

import re

from support import ROOT, Project

BLOCK = re.compile(r"(?:as `(?P<name>[^`]+)`[^`]*?:\n\n)?```(?P<language>\w+)\n(?P<text>.*?)```", re.DOTALL)
# Keys and ports are drawn anew, and the libraries have their own versions and logs.
VARYING = re.compile(
    r"[0-9a-f-]{36}|127\.0\.0\.1:\d+|^  (user-agent|accept-encoding): .*\n|^The program's logs:\n(  .*\n)+",
    re.MULTILINE,
)


def test_the_tutorial(project: Project) -> None:
    commands = 0
    for block in BLOCK.finditer((ROOT / "docs/guides/tutorial.md").read_text()):
        if block["name"]:
            project.write(block["name"], block["text"])
        for session in block["text"].split("$ ")[1:] if block["language"] == "console" else []:
            command, _, shown = session.partition("\n")
            done = project.run("sh", "-c", f"{command} 2>&1")
            assert VARYING.sub("", done.stdout) == VARYING.sub("", shown), command
            assert done.returncode == int("\nfailed" in f"\n{shown}"), command
            commands += 1
    assert commands >= 4
