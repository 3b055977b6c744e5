"""Forks the lotcore command for each order on standard input. See `processes.Forked`.

An order may name a function at which the command halts until the test lets it resume. That is how a signal is
made to arrive in a chosen stage.
"""

import ctypes
import gc
import json
import os
import pkgutil
import resource
import sys
import tempfile
import time
import traceback
from pathlib import Path

import psutil


def block_in_native_code():
    """Like a long solve, which no signal interrupts, but it uses no processor time."""
    libc, mutex = ctypes.CDLL(None), ctypes.create_string_buffer(128)
    libc.pthread_mutex_init(mutex, None)
    libc.pthread_mutex_lock(mutex)
    libc.pthread_mutex_lock(mutex)


def halt_after(name, mailbox, deaf):
    owner_name, _, attribute = name.rpartition(".")
    owner = pkgutil.resolve_name(owner_name)
    original = getattr(owner, attribute)

    def halting(*arguments, **options):
        result = original(*arguments, **options)
        (mailbox / "halted").touch()
        if deaf:
            block_in_native_code()
        while not (mailbox / "resume").exists():
            time.sleep(0.05)
        return result

    setattr(owner, attribute, halting)


def be_the_command(order, mailbox):
    from prefect.context import SettingsContext, get_settings_context
    from prefect.settings import Settings

    from flows.cli import main

    os.setsid()
    os.chdir(mailbox.parent)
    log = os.open(mailbox / "output", os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    print(os.getpid(), flush=True)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(log, 1)
    os.dup2(log, 2)
    os.environ.clear()
    os.environ.update(order["environment"])
    if order["halt"]:
        halt_after(order["halt"], mailbox, order["deaf"])
    if order["memory"]:
        cap = psutil.Process().memory_info().data + order["memory"]
        resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))
    with SettingsContext(profile=get_settings_context().profile, settings=Settings()):
        main(order["arguments"], prog_name="lotcore")


def hatch(order):
    """The command's parent stays only to note its exit status."""
    mailbox = Path(order["mailbox"])
    if command := os.fork():
        (mailbox / "status").write_text(str(os.waitstatus_to_exitcode(os.waitpid(command, 0)[1])))
        os._exit(0)
    try:
        be_the_command(order, mailbox)
    except SystemExit as ending:
        sys.stdout.flush()
        os._exit(ending.code)
    finally:
        traceback.print_exc()
        os._exit(99)


def warm_up():
    os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"
    import flows.nightly  # noqa: F401
    from tests.support.runs import Plant, series

    for module in ("psycopg", "adbc_driver_postgresql.dbapi", "sqlalchemy.dialects.postgresql"):
        pkgutil.resolve_name(module)
    with tempfile.TemporaryDirectory() as folder:
        Plant(folder).run("--workers", 1, demand=series([1, 2]))


if __name__ == "__main__":
    gc.disable()
    warm_up()
    gc.freeze()
    gc.enable()
    for line in sys.stdin:
        if not os.fork():
            hatch(json.loads(line))
    for process in psutil.Process().children():
        for command in process.children(recursive=True):
            command.kill()
        process.wait()
    os._exit(0)
