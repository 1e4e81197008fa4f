"""Run a parameterized notebook in a kernel of its own."""

import logging
import os
import signal
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jupytext
import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from papermill.iorw import load_notebook_node
from papermill.translators import PythonTranslator

from blochpulse.text.files import replacing

_KERNEL_OPTIONS = [
    "--IPKernelApp.ignore_cwd=True",  # a script of the user's could shadow a library
    "--HistoryManager.enabled=False",
    "--IPKernelApp.exec_lines=import gc; gc.disable(); del gc",  # as for the workflow's scripts
]


class NotebookError(RuntimeError):
    pass


def execute(source: Path, output: Path, parameters: Mapping[str, Any], wreck: Path) -> None:
    """Execute the jupytext notebook `source`. If a cell fails, the notebook is kept at `wreck`."""
    notebook = jupytext.read(source)
    _check_names(notebook, parameters)
    wreck.unlink(missing_ok=True)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # so that the clean-ups below run
    logging.getLogger("papermill").setLevel(logging.ERROR)
    # papermill would reformat the parameters with black if that happened to be installed.
    sys.modules["black"] = None  # type: ignore[assignment]

    # A socket's path must be short, so TMPDIR is passed over if it is long.
    short = tempfile.gettempdir() if len(tempfile.gettempdir()) < 60 else "/tmp"
    with tempfile.TemporaryDirectory(prefix="blochpulse-", dir=short) as folder:
        # No start-up file, profile or history of the user's takes part, and none is touched.
        os.environ |= {"IPYTHONDIR": folder, "JUPYTER_RUNTIME_DIR": folder, "PYTHONSAFEPATH": "1"}
        draft, done = Path(folder, "draft.ipynb"), Path(folder, "done.ipynb")
        nbformat.write(notebook, draft)
        try:
            papermill.execute_notebook(
                os.fspath(draft),
                os.fspath(done),
                dict(parameters),
                progress_bar=False,
                request_save_on_cell_execute=False,
                start_timeout=300,
                kernel_manager_class=_own_kernel(Path(folder)),
                extra_arguments=_KERNEL_OPTIONS,
                shutdown_kernel="immediate",
            )
        except papermill.PapermillExecutionError as error:
            _keep(done, wreck)
            raise NotebookError(f"{error.ename}: {error.evalue}") from error
        _keep(done, output)


def _own_kernel(folder: Path) -> type[AsyncKernelManager]:
    """Kernels of this very interpreter, on sockets in `folder`.

    Jupyter would prefer the user's own `python3` kernelspec, and parallel kernels would race for
    TCP ports.
    """

    class OwnKernel(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            super().__init__(
                **options,
                kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
                transport="ipc",
                ip=os.fspath(folder / "k"),
                connection_file=os.fspath(folder / "kernel.json"),
            )

    return OwnKernel


def _check_names(notebook: nbformat.NotebookNode, parameters: Mapping[str, Any]) -> None:
    """To papermill a misspelt parameter is only a warning."""
    cell = next(cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", []))
    declared = {parameter.name for parameter in PythonTranslator.inspect(cell)}
    if declared != set(parameters):
        odd = ", ".join(sorted(declared ^ set(parameters)))
        raise NotebookError(f"The notebook and its caller disagree on the parameters {odd}.")


def _keep(executed: Path, destination: Path) -> None:
    notebook = load_notebook_node(os.fspath(executed))
    for key in ("input_path", "output_path"):  # scratch files, which are about to go
        notebook.metadata.papermill.pop(key, None)
    with replacing(destination) as scratch:
        nbformat.write(notebook, scratch)
