"""Running the command in this process."""

from typer.testing import CliRunner

from simulator.cli.main import build_app


def porteo(*arguments):
    """The result has `exit_code`, `stdout` and `stderr`."""
    return CliRunner().invoke(build_app(), [str(argument) for argument in arguments])
