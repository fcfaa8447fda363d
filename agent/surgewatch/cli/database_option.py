"""The --db flag, for every command that uses the agent's database."""

from pathlib import Path

import click

database_option = click.option(
    "--db",
    "database",
    type=click.Path(path_type=Path, readable=False),
    default="surgewatch.db",
    envvar="SURGEWATCH_DB",
    metavar="FILE",
    show_default=True,
    show_envvar=True,
    help="The agent's database.",
)
