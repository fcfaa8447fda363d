"""The database's format, as migrations. One that has been released is never edited."""

from importlib.resources import files

from sqlite_utils import Database, Migrations

APPLICATION_ID = int.from_bytes(b"SrgW")
FORMAT = 1
MINUTE, HOUR = 60, 3600
"""The periods of the summaries."""

migrations = Migrations("surgewatch")


@migrations()
def format_1(db: Database) -> None:
    for statement in files(__package__).joinpath("format_1.sql").read_text().split(";\n\n"):
        db.execute(statement)
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    db.execute("PRAGMA user_version = 1")
