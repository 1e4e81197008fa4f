"""Compile with numba once, keep the result on disk, and run it on several threads."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from platformdirs import user_cache_path

F = TypeVar("F", bound=Callable[..., Any])
Item = TypeVar("Item")
_HERE = Path(__file__).parent
_MODULES = [*sorted(_HERE.glob("*.py")), *sorted(_HERE.with_name("search").glob("*.py"))]
# Vector instructions fuse a product with a sum, and reorder a sum. The order is fixed when it is
# compiled, so a result never depends on the run.
_ARITHMETIC: dict[str, Any] = {"fastmath": {"contract", "reassoc"}, "error_model": "numpy"}


def _candidates() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
    yield _HERE / "__pycache__"
    yield user_cache_path("blochpulse")
    # A cache is code, so in a folder that everyone can write to it must be ours alone.
    with suppress(OSError, AttributeError):
        private = Path(tempfile.gettempdir(), f"blochpulse-cache-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        if private.lstat().st_uid == os.getuid() and not private.lstat().st_mode & 0o077:
            yield private


def _cache_folder() -> str | None:
    """The first place that can be written to.

    It is named after every kernel's source: numba would miss a change in one that another calls.
    """
    sources = (path.read_bytes() for path in _MODULES)
    digest = hashlib.sha256(b"".join(x for x in sources if b"@compiled" in x or b"@inlined" in x))
    for place in _candidates():
        with suppress(OSError):
            folder = place / f"kernels-{digest.hexdigest()[:12]}"
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return str(folder)
    return None


class _Announcer(event.Listener):  # type: ignore[misc]
    told = False

    def on_start(self, compilation: Any) -> None:
        if not self.told and compilation.data["dispatcher"].__module__.startswith("blochpulse"):
            self.told = True
            how_often = "once" if _CACHE else "each time, since no folder can hold it"
            print(f"Compiling the Bloch kernel. This takes seconds, {how_often}.", file=sys.stderr)

    def on_end(self, compilation: Any) -> None:
        pass


_CACHE = _cache_folder()
event.register("numba:compile", _Announcer())


def compiled(function: F) -> F:
    """Machine code that is kept on disk, and that releases the interpreter's lock."""
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _CACHE
    try:
        return cast(F, numba.njit(function, cache=bool(_CACHE), nogil=True, **_ARITHMETIC))
    finally:
        numba.config.CACHE_DIR = users_folder


def inlined(function: F) -> F:
    """A part of compiled functions. A loop with a call left in it would not be vectorised."""
    unwrapped = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}  # quicker to compile
    return cast(F, numba.njit(function, forceinline=True, **unwrapped, **_ARITHMETIC))


def thread_count() -> int:
    """All the cores that this process may use, or NUMBA_NUM_THREADS."""
    return int(numba.config.NUMBA_NUM_THREADS)


def in_parallel(
    work: Callable[[Item], object], items: Sequence[Item], halt: Callable[[], object] | None = None
) -> None:
    """`work` on each item. Ctrl-C drops those not yet begun, and calls `halt` to end the others."""
    if halt is None and min(len(items), thread_count()) < 2:
        for item in items:
            work(item)
        return
    pool = ThreadPoolExecutor(thread_count())
    try:
        list(pool.map(work, items))
    except BaseException:
        if halt:
            halt()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
