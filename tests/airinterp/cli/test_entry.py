"""The `airinterp` command itself."""

import shlex
import socket

import pytest
from django.core.management import CommandError, call_command, get_commands, load_command_class

from airinterp.cli.overview import overview
from tests.support.processes import dead_port, run_airinterp

COMMANDS = sorted(name for name, app in get_commands().items() if app == "airinterp")


def test_help_loads_no_library_and_needs_no_sound_setting():
    result = run_airinterp("--help", PYTHONPROFILEIMPORTTIME=1, DATABASE_URL="wrong")
    assert (result.returncode, result.stdout) == (0, overview() + "\n")
    assert not any(name in result.stderr for name in ("django", "numpy", "celery"))


@pytest.mark.parametrize("name", COMMANDS)
def test_help_gives_each_command_an_example_that_parses(name):
    command = load_command_class("airinterp", name)
    example = command.example.splitlines()[0]
    assert f"\n  {name} " in overview()
    assert f"$ {example}\n" in overview()
    arguments = shlex.split(
        example.partition(f"airinterp {name}")[2].split(" | ")[0].split(" > ")[0]
    )
    command.create_parser("airinterp", name).parse_args(arguments)


def test_a_wrong_setting_is_one_line():
    result = run_airinterp("web", AIRINTERP_PUBLIC="maybe")
    message = "airinterp: AIRINTERP_PUBLIC must be true or false, not 'maybe'.\n"
    assert (result.returncode, result.stderr) == (2, message)


def test_a_database_out_of_reach_is_named_without_its_password():
    with dead_port() as port:
        result = run_airinterp("jobs", DATABASE_URL=f"postgresql://me:hidden@127.0.0.1:{port}/air")
    assert result.returncode == 1
    assert result.stderr.endswith("Check DATABASE_URL.\n")
    assert "hidden" not in result.stderr


def test_check_deploy_is_clean_behind_a_tls_proxy():
    result = run_airinterp(
        *("check", "--deploy", "--fail-level", "WARNING"), AIRINTERP_URL="https://air.example.org"
    )
    assert result.returncode == 0, result.stderr


@pytest.mark.django_db
def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(CommandError, match=f"port {port}: Address already in use"):
            call_command("serve", port=port)


def test_a_source_that_is_no_folder_is_named():
    with pytest.raises(CommandError, match="there is no folder nowhere"):
        call_command("serve", source="nowhere")
