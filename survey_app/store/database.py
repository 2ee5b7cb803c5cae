"""Connections, transactions and migrations, the same on SQLite and PostgreSQL."""

import re
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.util import CommandError

from choice.errors import InputError
from survey_app.questionnaire.edition import Edition
from survey_app.store.schema import editions

_PATIENCE_SECONDS = 10
_LOCK = 0x77696E64  # PostgreSQL's advisory lock, which stands in for SQLite's single writer


class Unavailable(InputError):
    """The database cannot be reached or written just now."""


def is_url(location: str | Path) -> bool:
    """Whether a store is a server, not a file."""
    return "://" in str(location)


class Database:
    """A store at a file path or a PostgreSQL URL, or (None) in memory. Opening it migrates its schema.

    With `migrate` false, it is left as it is, and only what every version holds may be read.
    """

    def __init__(self, location: str | Path | None, migrate: bool = True) -> None:
        self.name = re.sub(r"(://[^:/@]*:).*(?=@)|(password=)[^&]*", r"\1\2***", str(location or "the preview"))
        self._is_server = location is not None and is_url(location)
        self._engine = _server_engine(str(location)) if self._is_server else _file_engine(location)
        # Threads queue here, which is far quicker than SQLite's own sleep-and-retry.
        self._turn = nullcontext() if self._is_server else threading.RLock()
        self._editions: dict[str, Edition] = {}
        self._file: tuple[Path, int | None] | None = None
        if migrate:
            self._migrate()
        if location is not None and not self._is_server:
            self._file = (Path(location).absolute(), _inode(Path(location)))

    def _migrate(self) -> None:
        config = Config()
        config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
        with self.transaction("exclusive") as connection:
            config.attributes["connection"] = connection
            try:
                command.upgrade(config, "head")
            except CommandError:
                raise InputError(f"{self.name} was written by a later release. Upgrade windchoice.") from None

    @contextmanager
    def transaction(self, mode: str) -> Iterator[sa.Connection]:
        """Mode "read" sees one moment; "write" may run beside other writers; "exclusive" runs alone."""
        # SQLite would go on writing to a deleted file, and every answer would vanish with the process.
        if self._file and _inode(self._file[0]) != self._file[1]:
            raise Unavailable(f"the store {self.name} was moved or replaced. Put it back, or restart.")
        try:
            with self._turn, self._engine.begin() as connection:
                if not self._is_server:
                    connection.exec_driver_sql("BEGIN" if mode == "read" else "BEGIN IMMEDIATE")
                elif mode == "exclusive":
                    self.take_turn(connection)
                elif mode == "read":
                    connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
                yield connection
        except (sa.exc.DBAPIError, sa.exc.TimeoutError) as error:
            cause = str(getattr(error, "orig", error)).splitlines()[0]
            raise Unavailable(
                f"the store {self.name} cannot be used ({cause}). Check `store` under [survey]."
            ) from None

    def take_turn(self, connection: sa.Connection, subject: str | None = None) -> None:
        """Make the rest of a "write" transaction exclusive; with a `subject`, only among those with the same one.

        Everyone waits for whoever has the turn, so take it as late as possible. On SQLite every writer has it.
        """
        if self._is_server:
            lock = _LOCK if subject is None else (1 << 32) + zlib.crc32(subject.encode(errors="replace"))
            connection.exec_driver_sql(
                f"SET LOCAL lock_timeout = '{_PATIENCE_SECONDS}s'; SELECT pg_advisory_xact_lock({lock})"
            )

    def edition(self, connection: sa.Connection, edition_id: str) -> Edition:
        """A stored edition; each is read once."""
        if edition_id not in self._editions:
            document = connection.execute(sa.select(editions.c.document).where(editions.c.id == edition_id))
            self._editions[edition_id] = Edition.from_document(document.scalar_one())
        return self._editions[edition_id]

    def forget_deleted(self, wait: bool = True) -> bool:
        """Leave no trace of deleted rows in SQLite's files, and say whether that was done: a reader can prevent it."""
        if self._is_server:
            return True
        with self._turn, self._engine.connect() as connection:
            connection.exec_driver_sql(f"PRAGMA busy_timeout = {1000 * _PATIENCE_SECONDS if wait else 0}")
            try:
                return not connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").scalar()
            finally:
                connection.exec_driver_sql(f"PRAGMA busy_timeout = {1000 * _PATIENCE_SECONDS}")

    def close(self) -> None:
        """Close every connection."""
        self._engine.dispose()


def _inode(path: Path) -> int | None:
    try:
        return path.stat().st_ino
    except OSError:
        return None


def _file_engine(path: str | Path | None) -> sa.Engine:
    engine = sa.create_engine(
        sa.URL.create("sqlite", database=str(path) if path else None),
        poolclass=sa.StaticPool,
        connect_args={"check_same_thread": False, "timeout": _PATIENCE_SECONDS, "isolation_level": None},
        hide_parameters=True,
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, _record: Any) -> None:
        for setting in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "secure_delete=ON"):
            connection.execute(f"PRAGMA {setting}")

    return engine


def _server_engine(location: str) -> sa.Engine:
    if not re.match(r"postgres(ql)?(\+psycopg)?://", location):
        raise InputError("the store must be a file name or a postgresql:// URL.")
    try:
        return sa.create_engine(
            sa.make_url(location).set(drivername="postgresql+psycopg"),
            pool_pre_ping=True,
            isolation_level="READ COMMITTED",  # whoever waited for the lock must see what its holder wrote
            pool_timeout=_PATIENCE_SECONDS,
            connect_args={"connect_timeout": 5, "tcp_user_timeout": 1000 * _PATIENCE_SECONDS},
            hide_parameters=True,
        )
    except ImportError:
        raise InputError("PostgreSQL needs the extra: pip install '.[postgres]' in a clone of windchoice.") from None
    except (sa.exc.ArgumentError, ValueError):
        raise InputError("the store's URL cannot be read. Write postgresql://user@host:port/database.") from None
