import socket

import pytest
from typer.testing import CliRunner

from policylab import InputError
from policylab.cli import explore
from policylab.cli.app import app
from policylab.explorer import server


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).output


def test_without_marimo_the_message_has_the_install_command(monkeypatch, tmp_path):
    monkeypatch.setattr(explore, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r'pip install "\.\[teach\]"'):
        command("explore")
    assert 'pip install ".[teach]"' in command("lessons", tmp_path)


def test_a_busy_port_is_named_if_asked_for_and_otherwise_passed_over(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        with pytest.raises(InputError, match=f"port {port}: another program is using it"):
            server.listen(port)
        monkeypatch.setattr(server, "DEFAULT_PORT", port)
        with server.listen(None) as listener:
            assert listener.getsockname()[0] == "127.0.0.1" and listener.getsockname()[1] > port


def test_lessons_are_copied_and_a_students_work_is_kept(tmp_path):
    folder = tmp_path / "my class"
    assert f"marimo edit '{folder}" in command("lessons", folder)
    first, second, *others = sorted(folder.iterdir())
    original = second.read_text(encoding="utf-8")
    first.write_text("my answers")
    second.unlink()
    output = command("lessons", folder)
    assert (len(others), output.count("Kept"), output.count("Wrote")) == (5, 6, 1)
    assert (first.read_text(), second.read_text(encoding="utf-8")) == ("my answers", original)
    with pytest.raises(InputError, match="Cannot write"):
        command("lessons", first)
