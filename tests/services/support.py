"""Runs gchor on a scratch copy of a service."""

import json
import os
import shutil
import subprocess
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


@dataclass
class Report:
    status: int
    document: dict[str, Any]

    @property
    def failures(self) -> list[dict[str, Any]]:
        return [test for test in self.document["tests"] if test["outcome"] != "passed"]

    def describe(self) -> str:
        return "\n".join(f"{it['outcome']} {it['name']}: {it['reason']}\n{it['logs']}" for it in self.failures)

    def passes(self) -> None:
        assert self.status == 0 and self.document["tests"] and not self.failures, self.describe()

    def fails(self, *words: str) -> dict[str, Any]:
        """Returns a test that failed with all of `words` in its reason."""
        failed = [test for test in self.failures if test["outcome"] == "failed"]
        fitting = [test for test in failed if all(word in test["reason"] for word in words)]
        assert self.status == 1 and fitting, self.describe() or "every test passed"
        return fitting[0]


class Project:
    def __init__(self, root: Path) -> None:
        self.folder, self.temporary = root / "project", root / "tmp"
        self.folder.mkdir()
        self.temporary.mkdir()

    @property
    def environment(self) -> dict[str, str]:
        return {**os.environ, "TMPDIR": str(self.temporary)}

    def copy(self, source: Path) -> None:
        shutil.copytree(source, self.folder, dirs_exist_ok=True)

    def write(self, name: str, text: str) -> None:
        (self.folder / name).write_text(text)

    def replace(self, name: str, old: str, new: str) -> None:
        text = (self.folder / name).read_text()
        assert text.count(old) == 1
        self.write(name, text.replace(old, new))

    def run(self, *command: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            command, cwd=self.folder, env=self.environment, capture_output=True, text=True, timeout=600, check=False
        )

    def test(self, file: str, cut: str, *arguments: str) -> Report:
        done = self.run("gchor", "test", file, "--cut", cut, "--format", "json", *arguments)
        assert '"tests"' in done.stdout, done.stderr
        return Report(done.returncode, json.loads(done.stdout))

    def leftovers(self) -> list[str]:
        """The processes that still run in the folder, and gchor's scratch folders. A port needs a process."""
        # A process that has been killed takes a moment to go.
        deadline = time.monotonic() + 10
        while (processes := self.processes()) and time.monotonic() < deadline:
            time.sleep(0.05)
        return processes + [str(path) for path in self.temporary.glob("gchor-*")]

    def processes(self) -> list[str]:
        found = []
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if (process / "cwd").readlink() == self.folder.resolve():
                    found.append((process / "cmdline").read_text().replace("\0", " "))
        return found
