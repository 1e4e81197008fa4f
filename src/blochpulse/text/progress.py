"""Progress on standard error if that is a terminal, for work that turns out to be long."""

from typing import Any


def progress(purpose: str, unit: str, total: int | None = None) -> Any:
    """A context whose `update(count)` shows nothing for the first two seconds."""
    from tqdm import tqdm

    count = "{n:,.0f} {unit} [{elapsed}]" if total is None else "{bar} {n}/{total} [{remaining}]"
    look = {"unit": unit, "bar_format": "{desc}: " + count, "leave": False, "disable": None}
    return tqdm(desc=purpose, total=total, delay=2, mininterval=1, miniters=0, **look)  # type: ignore[call-overload]
