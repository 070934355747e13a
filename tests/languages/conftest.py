import pytest


@pytest.fixture
def prepare(tmp_path, toolchain):
    """Generates and builds the suite of a choreography, for a scripted component."""

    def prepare(text, cut="P", channels="bag", scripted=True, driven=False):
        folder = tmp_path / "case"
        folder.mkdir()
        (folder / "case.gc").write_text(text, encoding="utf-8")
        suite = toolchain(folder, folder / "case.gc", cut, channels, driven)
        suite.generate()
        if scripted:
            suite.use_script()
        suite.build()
        return suite

    return prepare


def pytest_unconfigure(config):
    """Closes the output with the totals, in the form that CI reads."""
    stats = config.pluginmanager.get_plugin("terminalreporter").stats
    failed = len(stats.get("failed", [])) + len(stats.get("error", []))
    print(f"{len(stats.get('passed', []))} passed, {failed} failed")
