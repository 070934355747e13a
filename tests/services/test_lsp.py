"""gchor's own language server keeps to the life cycle of the protocol."""

from support import HERE, Project


def test_the_server_passes(project: Project) -> None:
    project.copy(HERE / "lsp")
    project.test("lifecycle.gc", "Server", "--timeout-ms", "30000", "--require-coverage", "100").passes()
