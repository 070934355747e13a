"""The suites in gchor's default folders can all be run at once, from the root."""

import shutil
import sys

from toolchains import GCHOR, HERE, must, run

TEXT = "{ C -> S: a +\nC -> S: b }"


def test_pytest_collects_suites_of_one_name_each_with_its_own_adapter(tmp_path):
    for file in ["api.gc", "other/api.gc"]:
        (tmp_path / file).parent.mkdir(exist_ok=True)
        (tmp_path / file).write_text(TEXT)
    for arguments in [["api.gc"], ["api.gc", "--target", "2:9"], ["other/api.gc"]]:
        must(tmp_path, GCHOR, "generate", *arguments, "--cut", "S", "--format", "python")
    adapters = sorted(tmp_path.rglob("api_s_adapter.py"))
    assert len(adapters) == 3
    for number, adapter in enumerate(adapters):
        adapter.write_text(f"async def run(inbox, outbox):\n    raise RuntimeError('adapter number {number}')\n")
    output = run(tmp_path, sys.executable, "-m", "pytest", "--tb=line", "-p", "no:cacheprovider").output
    assert "5 failed" in output and all(f"adapter number {number}" in output for number in range(3)), output


def test_go_imports_the_folder_of_any_participant(tmp_path):
    (tmp_path / "go.mod").write_text("module case\n\ngo 1.18\n")
    (tmp_path / "case.gc").write_text('C -> Bänk: ask; C -> "a/b c": ask', encoding="utf-8")
    for cut in ["Bänk", "a/b c"]:
        must(tmp_path, GCHOR, "generate", "case.gc", "--cut", cut, "--format", "go")
    for adapter in tmp_path.rglob("adapter_test.go"):
        shutil.copy(HERE / "scripted" / "adapter.go", adapter)
    result = run(tmp_path, "go", "test", "./...", SCRIPT="recv,ask", GCHOR_PATIENCE_MS="10")
    assert result.ok and result.output.count("ok ") == 2, result.output
