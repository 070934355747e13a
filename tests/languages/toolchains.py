"""How a suite is generated, linted and run: by the process driver, or natively in one of four languages."""

import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parent.parent / "examples"
GCHOR = str(Path(os.environ["GCHOR_BIN"]).resolve())

# Generous, so that a loaded machine fails nothing. Checks that wait for a limit set their own.
LIMITS = {"timeout_ms": 20_000, "hold_ms": 2, "patience_ms": 20, "max_steps": 10_000}


@dataclass
class Run:
    ok: bool
    output: str
    passed: int = 0
    failed: int = 0


def run(folder, *command, **variables):
    done = subprocess.run(
        [str(word) for word in command],
        cwd=folder,
        # Erlang's schedulers spin while idle, which starves them on a busy machine.
        env={**os.environ, "LC_ALL": "C.UTF-8", "ERL_FLAGS": "+sbwt none +sbwtdcpu none +sbwtdio none", **variables},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        timeout=600,
        check=False,
    )
    return Run(done.returncode == 0, done.stdout)


def must(folder, *command):
    result = run(folder, *command)
    assert result.ok, result.output
    return result.output


class Toolchain:
    """One suite in one folder."""

    name = ""
    language = ""  # The folder of its programs in each example.
    out = "."  # The folder of the tests, in there.
    passes = fails = ""  # What marks each test in the output.

    def __init__(self, folder, choreography, cut, channels="bag", driven=False):
        self.folder = folder
        self.sources = [path for path in folder.rglob("*") if path.is_file()]
        self.form = ["--driven"] if driven else []
        self.suite = [choreography, "--cut", cut, "--channels", channels]

    def generate(self):
        must(self.folder, GCHOR, "generate", *self.suite, *self.form, "--format", self.name, "--out", self.out)

    def adapter(self):
        (adapter,) = (path for path in (self.folder / self.out).glob("*adapter*") if path.suffix != ".beam")
        return adapter

    def use_script(self):
        """Makes the component do what the variable SCRIPT says."""
        adapter = self.adapter()
        module = adapter.stem.removesuffix("adapter")
        text = (HERE / "scripted" / f"adapter{adapter.suffix}").read_text()
        adapter.write_text(text.replace("case_", module))

    def edit(self, old, new):
        """Replaces the one `old` in the example's own files. In `new`, & stands for `old`."""
        (source,) = (path for path in self.sources if old in path.read_text())
        assert source.read_text().count(old) == 1
        source.write_text(source.read_text().replace(old, new.replace("&", old)))

    def spell(self, payload):
        """A payload as the scripted component reads it."""
        return json.dumps(payload)

    def lint(self):
        pass

    def build(self):
        pass

    def command(self, limits):
        raise NotImplementedError

    def test(self, script="", payload=None, wish=None, **limits):
        limits = {**LIMITS, **limits}
        variables = {f"GCHOR_{name.upper()}": str(value) for name, value in limits.items()}
        variables["PAYLOAD"] = self.spell(payload)
        if wish or "take" in script.split():
            variables["WISH"] = self.spell(wish)
        result = run(self.folder, *self.command(limits), SCRIPT=script, **variables)
        result.passed = len(re.findall(self.passes, result.output, re.MULTILINE))
        result.failed = len(re.findall(self.fails, result.output, re.MULTILINE))
        return result


class Process(Toolchain):
    name, language = "process", "python"
    passes, fails = r"^passed ", r"^(?:failed|inconclusive) "

    def generate(self):
        self.program = next((path for path in self.folder.glob("*.py") if "adapter" not in path.name), None)

    def use_script(self):
        self.program = HERE / "scripted" / "program.py"

    def command(self, limits):
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in limits.items()]
        return [GCHOR, "test", *self.suite, *flags, "--", sys.executable, self.program]


class Python(Toolchain):
    name = language = "python"
    passes, fails = r"::\S+ PASSED", r"::\S+ FAILED"

    def lint(self):
        must(self.folder, sys.executable, "-m", "ruff", "check", "--config", HERE / "ruff.toml", ".")
        must(self.folder, sys.executable, "-m", "mypy", "--strict", "--cache-dir", self.folder.parent / "mypy", ".")

    def command(self, limits):
        return [sys.executable, "-m", "pytest", "-v", "-W", "error", "--tb=short"]


class Erlang(Toolchain):
    name = language = "erlang"
    passes, fails = r"\.\.\.(?:\[.*\] )?ok$", r"\*failed\*"

    def spell(self, payload):
        if isinstance(payload, dict):
            return "#{" + ",".join(f"{self.spell(name)}=>{self.spell(payload[name])}" for name in payload) + "}"
        if isinstance(payload, list):
            return "[" + ",".join(map(self.spell, payload)) + "]"
        if isinstance(payload, str):
            return f"<<{','.join(map(str, payload.encode()))}>>"
        return f"{payload:.17e}" if isinstance(payload, float) else json.dumps(payload)

    def build(self):
        must(self.folder, "erlc", "-Werror", *sorted(self.folder.glob("*.erl")))

    def command(self, limits):
        (tests,) = self.folder.glob("*_tests.erl")
        status = f"case eunit:test('{tests.stem}', [verbose]) of ok -> 0; _ -> 1 end"
        return ["erl", "-noshell", "-eval", f"halt({status})."]


class Go(Toolchain):
    name, language, out = "go", "go", "protocol"
    passes, fails = r"^--- PASS", r"^--- FAIL"

    def generate(self):
        if not (self.folder / "go.mod").exists():
            (self.folder / "go.mod").write_text("module case\n\ngo 1.18\n")
        super().generate()

    def lint(self):
        assert not (differences := must(self.folder, "gofmt", "-d", ".")), differences
        must(self.folder, "go", "vet", "./...")

    def build(self):
        must(self.folder, "go", "test", "-c", "-o", "suite", "./protocol")

    def command(self, limits):
        return ["./suite", "-test.v"]


class Rust(Toolchain):
    name, language, out = "rust", "rust", "tests/protocol"
    passes, fails = r"^test \S+ \.\.\. ok", r"^test \S+ \.\.\. FAILED"

    def cargo(self, verb, *flags):
        # Without a crate around them, the tests are a crate of their own.
        crate = "." if (self.folder / "Cargo.toml").exists() else self.out
        return ["cargo", verb, "--manifest-path", f"{crate}/Cargo.toml", "--target-dir", "target", "--tests", *flags]

    def lint(self):
        must(self.folder, *self.cargo("clippy", "--", "-D", "warnings"))

    def build(self):
        must(self.folder, *self.cargo("build"))

    def command(self, limits):
        return self.cargo("test")


NATIVE = [Python, Erlang, Go, Rust]
ALL = [Process, *NATIVE]

every_toolchain = pytest.mark.parametrize("toolchain", ALL, ids=lambda toolchain: toolchain.name)
every_native_toolchain = pytest.mark.parametrize("toolchain", NATIVE, ids=lambda toolchain: toolchain.name)


def example(toolchain, tmp_path, name, cut, driven=False):
    """A copy of an example's program, with its suite. What an earlier run left in the example stays behind."""
    folder, original = tmp_path / name, EXAMPLES / name / toolchain.language
    leftovers = ["target", ".*", "__pycache__", "*.beam", "*harness*", "*_tests.erl", "test_*", "suite_*", "main.rs"]
    shutil.copytree(original, folder, ignore=shutil.ignore_patterns(*leftovers))
    suite = toolchain(folder, EXAMPLES / f"{name}.gc", cut, driven=driven)
    suite.generate()
    return suite
