"""A server on the official SDK of the Model Context Protocol."""

from support import HERE, Project

BODY = "    return text\n"


def test_the_server_passes(project: Project) -> None:
    project.copy(HERE / "tools")
    project.test("tools.gc", "Server", "--jobs", "2", "--timeout-ms", "30000", "--require-coverage", "100").passes()


def test_a_tool_that_hangs_fails(project: Project) -> None:
    project.copy(HERE / "tools")
    project.replace("server.py", BODY, "    import asyncio\n\n    await asyncio.sleep(600)\n" + BODY)
    report = project.test("tools.gc", "Server", "--jobs", "2")
    report.fails("expected `Server -> Host: result of the call`, but the program was silent")


def test_a_tool_with_the_wrong_result_fails(project: Project) -> None:
    project.copy(HERE / "tools")
    project.replace("server.py", BODY, "    return text.upper()\n")
    field = project.test("tools.gc", "Server", "--jobs", "2").fails("structuredContent.result")["field"]
    assert field["actual"] == field["expected"].upper() != field["expected"]
