"""Install the locked dependencies into .venv, then run a command there.

python3 bootstrap.py lotcore demo
python3 bootstrap.py pytest
"""

import importlib.metadata
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
UV_REQUIREMENT = "uv>=0.9,<1"
QUIET_SECONDS = 2


def await_step(what: str, command: list[str], environment: dict[str, str] | None = None) -> None:
    """Installers can be silent for long, so say now and then what is going on."""
    with subprocess.Popen(command, env=environment, stdout=sys.stderr) as process:
        waited = 0
        while True:
            try:
                status = process.wait(QUIET_SECONDS)
                break
            except subprocess.TimeoutExpired:
                waited += QUIET_SECONDS
                print(f"Installing {what}: {waited} s", file=sys.stderr, flush=True)
    if status:
        sys.exit(f"Could not install {what}. Check that the package index can be reached, then try again.")


def has_pip_for_others() -> bool:
    """Whether this Python's pip can install into another's folder."""
    try:
        return int(importlib.metadata.version("pip").partition(".")[0]) >= 23
    except importlib.metadata.PackageNotFoundError:
        return False


def private_uv() -> Path:
    """Keep uv inside the checkout, so that nothing is installed into the system's Python."""
    home, name = ROOT / ".uv", "uv.exe" if os.name == "nt" else "uv"
    scripts = home / ("Scripts" if os.name == "nt" else "bin")
    if not (scripts / name).exists():
        print("Installing uv into .uv, and lotcore's dependencies into .venv.", file=sys.stderr, flush=True)
        # Giving the new folder a pip of its own takes longer than all the rest.
        has_pip = has_pip_for_others()
        venv.create(home, with_pip=not has_pip)
        python = str(scripts / "python")
        pip = [sys.executable, "-m", "pip", "--python", python] if has_pip else [python, "-m", "pip"]
        await_step("uv", [*pip, "install", "--quiet", "--no-compile", UV_REQUIREMENT])
    return scripts / name


def needs_of(command: list[str]) -> list[str]:
    """uv's flags for what the command needs. What an earlier command installed stays."""
    if command[0] != "lotcore":
        return []
    return ["--no-dev", "--no-compile-bytecode", *([] if command[1:] == ["demo"] else ["--all-extras"])]


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file runs before any version is enforced
        sys.exit("lotcore needs Python 3.11 or later; this is " + sys.version.split()[0] + ".")
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    uv, environment = str(private_uv()), dict(os.environ)
    project = ["--locked", "--project", str(ROOT), "--python", sys.executable]
    if needs := needs_of(sys.argv[1:]):
        # Few of the modules are ever imported, so Python compiles and keeps those as it meets them.
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        await_step("the dependencies", [uv, "sync", "--quiet", "--inexact", *project, *needs], environment)
        project.append("--no-sync")
    command = [uv, "run", *project, *sys.argv[1:]]
    if os.name == "nt":
        sys.exit(subprocess.call(command, env=environment))
    os.execve(uv, command, environment)


if __name__ == "__main__":
    main()
