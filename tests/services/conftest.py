import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

import pytest
from support import Project


@pytest.fixture(autouse=True)
def path(tmp_path_factory: pytest.TempPathFactory, monkeypatch: pytest.MonkeyPatch) -> None:
    """Lets commands say `gchor`, `python3` and `nginx`, as a user's would."""
    links = tmp_path_factory.mktemp("bin")
    (links / "gchor").symlink_to(os.environ["GCHOR_BIN"])
    folders = [links, Path(sys.executable).parent, os.environ["PATH"], "/usr/sbin"]
    monkeypatch.setenv("PATH", os.pathsep.join(map(str, folders)))
    monkeypatch.setenv("NO_COLOR", "1")


@pytest.fixture
def project(tmp_path: Path) -> Iterator[Project]:
    """A scratch folder. Whatever a test does there, no process and no temporary file may be left."""
    project = Project(tmp_path)
    yield project
    assert project.leftovers() == []
    shutil.rmtree(tmp_path)


def pytest_unconfigure(config: pytest.Config) -> None:
    """Closes the output with the totals, in the form that CI reads."""
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    assert reporter is not None
    failed = len(reporter.stats.get("failed", [])) + len(reporter.stats.get("error", []))
    print(f"{len(reporter.stats.get('passed', []))} passed, {failed} failed")
