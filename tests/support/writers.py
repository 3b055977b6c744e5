"""A run in a process of its own, which a test steps through or kills."""

import multiprocessing

from connectors.warehouse import open_warehouse
from tests.support.stored_runs import RUN, catalogue

ROWS = 2000
_PATIENCE_SECONDS = 120

# Forked from a server that has done the imports, each process starts in milliseconds.
_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload([__name__, "alembic.command", "psycopg", "pymysql"])


def _write(url, quantity, pipe):
    pipe.send("ready")
    pipe.recv()
    with open_warehouse(url) as warehouse, warehouse.begin_run(**RUN) as run:
        run.write("robust_plans", catalogue(ROWS // 20, quantity=quantity))
        pipe.send("half written")
        pipe.recv()
        run.write("robust_plans", catalogue(ROWS // 20, quantity=quantity, first=ROWS))
        run.publish()


class Writer:
    def __init__(self, url, quantity):
        self._pipe, theirs = _context.Pipe()
        self._process = _context.Process(target=_write, args=(url, float(quantity), theirs))
        self._process.start()
        theirs.close()
        self._await("ready")

    def write_half(self):
        self._pipe.send("go")
        self._await("half written")

    def write_all(self):
        """Returns at once."""
        self._pipe.send("go")
        self._pipe.send("go on")

    def exit_status(self):
        self._process.join(_PATIENCE_SECONDS)
        return self._process.exitcode

    def kill(self):
        self._process.kill()
        self._process.join()

    def _await(self, step):
        assert self._pipe.poll(_PATIENCE_SECONDS) and self._pipe.recv() == step
