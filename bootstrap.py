"""Install the locked dependencies into .venv, then run a command there.

python3 bootstrap.py lotcore demo
python3 bootstrap.py pytest
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
UV_REQUIREMENT = "uv>=0.9,<1"


def private_uv() -> Path:
    """Keep uv inside the checkout, so that nothing is installed into the system's Python."""
    scripts = ROOT / ".uv" / ("Scripts" if os.name == "nt" else "bin")
    uv = scripts / ("uv.exe" if os.name == "nt" else "uv")
    if not uv.exists():
        venv.create(scripts.parent, with_pip=True)
        subprocess.run([scripts / "python", "-m", "pip", "install", "--quiet", UV_REQUIREMENT], check=True)
    return uv


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file runs before any version is enforced
        sys.exit("lotcore needs Python 3.11 or later; this is " + sys.version.split()[0] + ".")
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    try:
        uv = str(private_uv())
    except subprocess.CalledProcessError:
        sys.exit("Could not install uv. Check that pip can reach its package index, then try again.")
    command = [uv, "run", "--locked", "--project", str(ROOT), "--python", sys.executable, *sys.argv[1:]]
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(uv, command)


if __name__ == "__main__":
    main()
