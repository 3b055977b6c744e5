"""From the URL that a user typed to a SQLAlchemy engine."""

import os
from importlib.util import find_spec
from typing import Any

import sqlalchemy as sa

from connectors.common.secrets import database_errors, hide_password
from schemas.errors import LotcoreError

# Per database: the extra that installs its driver, and the drivers to try when the URL names none.
_DRIVERS = {
    "postgresql": ("postgres", ("psycopg", "psycopg2")),
    "mysql": ("mysql", ("pymysql", "MySQLdb")),
    "mariadb": ("mysql", ("pymysql", "MySQLdb")),
}
_CONNECT_SECONDS = 15


def parse_url(url: str) -> sa.URL:
    """The URL with its driver filled in, so that `postgres://`, `postgresql://` and `mysql://` just work."""
    try:
        parsed = sa.make_url(url)
    except (sa.exc.ArgumentError, ValueError):
        parsed = None
    # An unescaped "@" in a password would send the rest of it to a name server as the host.
    if parsed is None or "@" in (parsed.host or "") or (parsed.password and "@" in (parsed.database or "")):
        raise LotcoreError(
            f"{hide_password(url)!r} is not a database URL. Write sqlite:///lotcore.db or "
            "postgresql://user:password@host:5432/database, with %40 for any @ in the password."
        )
    database, _, driver = parsed.drivername.lower().partition("+")
    database = "postgresql" if database == "postgres" else database
    if not driver and database in _DRIVERS:
        candidates = _DRIVERS[database][1]
        driver = next(filter(find_spec, candidates), candidates[0]).lower()
    return parsed.set(drivername=f"{database}+{driver}" if driver else database)


def create_engine(url: str, **arguments: Any) -> sa.Engine:
    """An engine that gives up on a silent host and keeps row values out of errors. Not yet connected."""
    parsed = parse_url(url)
    database = parsed.get_backend_name()
    takes_timeout = parsed.drivername.endswith(("psycopg", "psycopg2", "pymysql"))
    if takes_timeout and "connect_timeout" not in parsed.query:
        parsed = parsed.update_query_dict({"connect_timeout": str(_CONNECT_SECONDS)})
    if parsed.drivername.endswith(("psycopg", "psycopg2")):
        parsed = parsed.update_query_dict({"client_encoding": _client_encoding(parsed)})
    if parsed.drivername.endswith("psycopg"):
        # Behind a pooler, the next transaction may run on a connection that lacks a prepared statement.
        arguments["connect_args"] = {"prepare_threshold": None, **arguments.get("connect_args", {})}
    with database_errors(url, "open"):
        try:
            return sa.create_engine(parsed, **{"hide_parameters": True, "pool_pre_ping": True, **arguments})
        except sa.exc.NoSuchModuleError:
            problem = (
                f"SQLAlchemy knows no {parsed.drivername!r}. Check the spelling, or install its dialect."
            )
        except ImportError as error:
            problem = f"the driver {error.name or parsed.drivername} is not installed. "
            if database in _DRIVERS:
                extra = _DRIVERS[database][0]
                problem += f"Run `pip install 'lotcore[{extra}]'` and start the URL with {database}://."
            else:
                problem += "Install it with pip."
        except (TypeError, ValueError):
            problem = "an option after the ? has a value that the driver does not accept."
    raise LotcoreError(f"Cannot open {hide_password(url)}: {problem}")


def _client_encoding(url: sa.URL) -> str:
    """PostgreSQL's default is the database's own, and under SQL_ASCII the driver gives bytes for text."""
    stated = url.query.get("client_encoding") or os.environ.get("PGCLIENTENCODING", "")
    is_usable = isinstance(stated, str) and stated.lower().replace("_", "") not in ("", "auto", "sqlascii")
    return str(stated) if is_usable else "utf8"
