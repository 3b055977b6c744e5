"""Commands in processes of their own, to be signalled, killed and raced."""

import json
import os
import socket
import subprocess
import sys
import sysconfig
import time
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

import psutil
import pytest

PROGRAMS = Path(sysconfig.get_path("scripts"))
PATIENCE_SECONDS = 240


def eventually(probe, seconds=PATIENCE_SECONDS, every=0.1):
    """The probe's first true answer."""
    deadline = time.monotonic() + seconds
    while not (answer := probe()):
        assert time.monotonic() < deadline, f"waited in vain at line {probe.__code__.co_firstlineno}"
        time.sleep(every)
    return answer


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Started:
    """A process that leads its own group, as one started by a shell does."""

    log: Path
    process: psutil.Process

    @property
    def output(self):
        return self.log.read_text()

    def family(self):
        return [self.process, *self.process.children(recursive=True)]

    def signal(self, number, *, group=False):
        """Returns every process that it had just before."""
        family = self.family()
        (os.killpg if group else os.kill)(self.process.pid, number)
        return family

    def await_output(self, text):
        eventually(lambda: text in self.output or not is_alive(self.process))
        assert text in self.output

    def end(self):
        with suppress(psutil.NoSuchProcess):
            for process in self.family() if is_alive(self.process) else []:
                with suppress(psutil.NoSuchProcess):
                    process.kill()


class Program(Started):
    """An installed program, such as lotcore, prefect or dask."""

    def __init__(self, folder, name, *arguments, environment=(), through=()):
        self.log = folder / f"{name}-{uuid4().hex}.log"
        path = {"PATH": f"{PROGRAMS}{os.pathsep}{os.environ['PATH']}"}
        with self.log.open("w") as log:
            self.process = psutil.Popen(
                [*map(str, [*through, PROGRAMS / name, *arguments])],
                cwd=folder,
                env=os.environ | path | {name: str(value) for name, value in dict(environment).items()},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def status(self, seconds=PATIENCE_SECONDS):
        return self.process.wait(seconds)

    def end(self):
        super().end()
        self.process.wait()


class Forked(Started):
    """The lotcore command, forked from a process that has done its imports, which take most of its time."""

    def __init__(self, incubator, folder, *arguments, environment=(), halt=None, deaf=False, memory=None):
        self._mailbox = folder / f"forked-{uuid4().hex}"
        self._mailbox.mkdir()
        self.log = self._mailbox / "output"
        order = {
            "mailbox": self._mailbox,
            "arguments": list(map(str, arguments)),
            "environment": os.environ | dict(environment),
            "halt": halt,
            "deaf": deaf,
            "memory": memory,
        }
        print(json.dumps(order, default=str), file=incubator.stdin, flush=True)
        self.process = psutil.Process(int(incubator.stdout.readline()))

    def await_halt(self):
        eventually(lambda: (self._mailbox / "halted").exists() or not is_alive(self.process))
        assert (self._mailbox / "halted").exists(), self.output

    def resume(self):
        (self._mailbox / "resume").touch()

    def status(self, seconds=PATIENCE_SECONDS):
        file = self._mailbox / "status"
        return int(eventually(lambda: file.exists() and file.read_text(), seconds))


def start_incubator():
    return subprocess.Popen(
        [sys.executable, "-m", "tests.support.incubator"],
        cwd=Path(__file__).parents[2],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


@pytest.fixture
def program(tmp_path):
    """Starts programs beside a flows/ package of the user's own, and ends them with the test."""
    (tmp_path / "flows").mkdir()
    (tmp_path / "flows" / "__init__.py").write_text("raise SystemExit('imported the wrong flows package')")
    started = []

    def start(*arguments, folder=tmp_path, **options):
        started.append(Program(folder, *arguments, **options))
        return started[-1]

    yield start
    for one in reversed(started):
        one.end()
