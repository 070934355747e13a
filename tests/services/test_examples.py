"""Four programs as they come do what their documentation promises, and fail when they are misconfigured."""

import os

from support import ROOT, Project


def example(project: Project, name: str) -> Project:
    project.copy(ROOT / "examples" / name)
    (project.folder / "node_modules").symlink_to(os.environ["GCHOR_NODE_MODULES"])
    return project


def test_tus_resumes_an_upload_after_a_restart(project: Project) -> None:
    uploads = example(project, "uploads")
    uploads.test("uploads.gc", "Server", "--require-coverage", "100", "--quiet-ms", "0").passes()
    uploads.replace("server.mjs", "process.env.UPLOADS", "`${process.env.UPLOADS}-${process.pid}`")
    uploads.test("uploads.gc", "Server", "--fail-fast").fails("expected `Server -> Client: 200`", "404")


def test_authlib_refreshes_a_token_that_is_about_to_expire(project: Project) -> None:
    tokens = example(project, "tokens")
    tokens.test("tokens.gc", "App", "--require-coverage", "100").passes()
    tokens.replace("gchor.toml", 'LEEWAY = "60"', 'LEEWAY = "0"')
    tokens.test("tokens.gc", "App", "--fail-fast").fails("expires_in < 60")


def test_json_server_reads_what_was_written(project: Project) -> None:
    posts = example(project, "posts")
    posts.test("posts.gc", "Server", "--require-coverage", "100", "--quiet-ms", "0").passes()
    posts.replace("gchor.toml", '"--host"', '"--read-only", "--host"')
    posts.test("posts.gc", "Server", "--fail-fast").fails("expected `Server -> Client: 201`", "403")


def test_flask_keeps_a_session_and_streams_events(project: Project) -> None:
    login = example(project, "login")
    login.test("login.gc", "Chat", "--require-coverage", "100", "--quiet-ms", "0").passes()
    login.replace("gchor.toml", "FLASK_SECRET_KEY", 'FLASK_SESSION_COOKIE_PATH = "/admin", FLASK_SECRET_KEY')
    login.test("login.gc", "Chat", "--fail-fast").fails("expected `Chat -> Browser: 200`", "401")
