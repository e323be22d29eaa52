"""The command that starts the server."""

from finescale_dashboard.server import command


def test_the_server_refuses_a_bad_study_before_it_starts(tmp_path, capsys):
    assert command.main(["--study", str(tmp_path / "absent.toml"), "--port", "0", "--no-browser"]) == 2
    assert "absent.toml" in capsys.readouterr().err
