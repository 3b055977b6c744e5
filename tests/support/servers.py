"""Throwaway PostgreSQL, PgBouncer and MariaDB servers on loopback."""

import itertools
import os
import pwd
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import sqlalchemy as sa

USER = "planner"
PASSWORD = "Quokka-7f3a-Zinnia"

# The shell stops the server when its standard input closes, which also happens when pytest is killed.
_WATCHDOG = 'signal=$1; shift; "$@" & server=$!; read _; kill -s "$signal" $server; wait $server'


def find_binary(name):
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda path: -float(path.parent.name))
    places = [os.environ.get("PATH", ""), *map(str, debian), "/usr/sbin", "/usr/bin"]
    found = shutil.which(name, path=os.pathsep.join(places))
    return found and str(Path(found).resolve())


class Server:
    """One server with its own port and folder. Stopping is always a crash, as after a power cut."""

    binaries: tuple[str, ...]
    scheme: str
    admin_database: str
    crash_signal: str

    def __init__(self):
        # Not under pytest's temporary folder, which only its owner may enter.
        self.folder = Path(tempfile.mkdtemp(prefix="lotcore-server-"))
        self._identity = {}
        if os.geteuid() == 0:  # Neither server runs as root.
            nobody = pwd.getpwnam("nobody")
            os.chown(self.folder, nobody.pw_uid, nobody.pw_gid)
            self._identity = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self._numbers = itertools.count(1)
        self._process = None

    def __enter__(self):
        try:
            done = subprocess.run(
                self._install_command(), cwd=self.folder, capture_output=True, text=True, **self._identity
            )
            if done.returncode:
                raise RuntimeError(f"{self.binaries[0]} failed:\n{done.stdout}{done.stderr}")
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def url(self, database, user=USER, password=PASSWORD):
        return f"{self.scheme}://{user}:{password}@127.0.0.1:{self.port}/{database}"

    def execute(self, statement):
        """Run one statement as the administrator, outside any transaction."""
        engine = sa.create_engine(
            self.url(self.admin_database), poolclass=sa.NullPool, isolation_level="AUTOCOMMIT"
        )
        with engine.connect() as connection:
            connection.execute(sa.text(statement))

    def new_database(self):
        """The URL of an empty database."""
        self.start()
        name = f"test_{next(self._numbers)}"
        self.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def start(self, largest_file=None):
        """With `largest_file`, in bytes, writes past that size fail as they do on a full disk."""
        if self._process:
            return
        limit = f"trap '' XFSZ; ulimit -f {largest_file // 512}; " if largest_file else ""
        log = self.folder / "server.log"
        with log.open("ab") as output:
            self._process = subprocess.Popen(
                ["sh", "-c", limit + _WATCHDOG, "sh", self.crash_signal, *self._serve_command()],
                cwd=self.folder,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                start_new_session=True,
                **self._identity,
            )
        deadline = time.monotonic() + 90
        while True:
            try:
                self.execute("SELECT 1")
                return
            except sa.exc.OperationalError as error:
                if time.monotonic() > deadline:
                    raise RuntimeError(f"The server did not start:\n{log.read_text()}") from error
                time.sleep(0.05)

    def stop(self):
        if self._process:
            self._process.stdin.close()
            self._process.wait(timeout=60)
            self._process = None

    def restart(self, largest_file=None):
        self.stop()
        self.start(largest_file)


class PostgresServer(Server):
    binaries = ("initdb", "postgres")
    scheme = "postgresql+psycopg"
    admin_database = "postgres"
    crash_signal = "QUIT"

    def _install_command(self):
        (self.folder / "password").write_text(PASSWORD)
        (self.folder / "password").chmod(0o644)
        options = f"-D data -U {USER} --pwfile=password --auth=scram-sha-256 -E UTF8 --locale=C --no-sync"
        return [find_binary("initdb"), *options.split()]

    def _serve_command(self):
        # A zone far from UTC shows up any timestamp that the server converts.
        settings = "listen_addresses=127.0.0.1 unix_socket_directories= fsync=off timezone=Asia/Tokyo"
        options = [f"--{setting}" for setting in settings.split()]
        return [find_binary("postgres"), "-D", "data", "-p", str(self.port), *options]


class PgBouncer(Server):
    """In transaction mode, before one PostgreSQL server."""

    binaries = ("pgbouncer",)
    scheme = PostgresServer.scheme
    admin_database = "postgres"
    crash_signal = "KILL"

    def __init__(self, postgres):
        super().__init__()
        self._postgres = postgres

    def new_database(self):
        return self.url(sa.make_url(self._postgres.new_database()).database)

    def _install_command(self):
        (self.folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={self._postgres.port} user={USER} password={PASSWORD}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\ndefault_pool_size = 4\nquery_wait_timeout = 20\n"
            "server_round_robin = 1\n"
        )
        (self.folder / "pgbouncer.ini").chmod(0o644)
        return [find_binary("pgbouncer"), "--version"]

    def _serve_command(self):
        return [find_binary("pgbouncer"), "pgbouncer.ini"]


class MariaDbServer(Server):
    binaries = ("mariadb-install-db", "mariadbd")
    scheme = "mysql+pymysql"
    admin_database = "mysql"
    crash_signal = "KILL"

    def _options(self):
        return [
            "--no-defaults",
            f"--datadir={self.folder}/data",
            f"--tmpdir={self.folder}",
            "--innodb-log-file-size=16M",
            "--innodb-flush-log-at-trx-commit=2",
            "--debug-no-sync",
            "--skip-name-resolve",
        ]

    def _install_command(self):
        (self.folder / "start.sql").write_text(
            f"CREATE USER IF NOT EXISTS {USER}@'127.0.0.1' IDENTIFIED BY '{PASSWORD}';\n"
            f"GRANT ALL ON *.* TO {USER}@'127.0.0.1' WITH GRANT OPTION;\n"
        )
        (self.folder / "start.sql").chmod(0o644)
        return [find_binary("mariadb-install-db"), *self._options(), "--skip-test-db"]

    def _serve_command(self):
        return [
            find_binary("mariadbd"),
            *self._options(),
            "--bind-address=127.0.0.1",
            f"--port={self.port}",
            f"--socket={self.folder}/socket",
            f"--init-file={self.folder}/start.sql",
            # Debian's default, which ignores case and accents.
            "--character-set-server=utf8mb4",
            "--collation-server=utf8mb4_general_ci",
        ]
