"""nginx, as it comes, is a gateway that fails over."""

import pytest
from support import HERE, Project

FAILOVER = "proxy_next_upstream error timeout http_503;"


def test_the_right_configuration_passes(project: Project) -> None:
    project.copy(HERE / "gateway")
    project.test("gateway.gc", "Gateway", "--jobs", "4", "--require-coverage", "100").passes()


@pytest.mark.parametrize(
    ("causes", "statuses"),
    [
        ("off", {"502", "503", "504"}),
        ("error timeout", {"503"}),
        ("timeout http_503", {"502"}),
        ("error http_503", {"504"}),
    ],
)
def test_each_missing_failover_fails(project: Project, causes: str, statuses: set[str]) -> None:
    project.copy(HERE / "gateway")
    project.replace("nginx.conf", FAILOVER, f"proxy_next_upstream {causes};")
    report = project.test("gateway.gc", "Gateway", "--jobs", "4")
    report.fails("expected `Gateway -> Backup: GET /items/{id}`")
    assert {test["traffic"]["received"][:3] for test in report.failures} == statuses
