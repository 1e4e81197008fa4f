"""What `make` does to a checkout before it runs anything."""

import os
import runpy
import shutil
import sysconfig
import venv
from subprocess import check_output

from helpers import ROOT
from runs import checkout


def test_a_checkout_is_installed_whatever_pip_could_read_into_its_name(tmp_path):
    """Extras, a marker, a version, an address and its fragment, an escape, and variables."""
    folder = checkout(tmp_path / "a; b==1 @ c #egg=d %20 ${HOME} é papers [2026]")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    script = shutil.copytree(ROOT / "tools", folder / "tools") / "install.py"
    venv.create(folder / ".venv", symlinks=True)
    (site,) = (folder / ".venv").glob("lib/*/site-packages")
    (site / "lent.pth").write_text(sysconfig.get_path("purelib"))  # so that nothing is downloaded

    runpy.run_path(str(script))["install_checkout"](dict(os.environ))
    asked = [
        folder / ".venv/bin/python",
        "-I",
        "-c",
        "import blochpulse; print(blochpulse.__file__)",
    ]
    assert check_output(asked, text=True) == f"{folder}/src/blochpulse/__init__.py\n"
