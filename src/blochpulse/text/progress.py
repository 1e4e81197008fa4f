"""Progress on standard error, for work that turns out to be long."""

from typing import Any


def progress(purpose: str, unit: str, total: int | None = None) -> Any:
    """A context whose `update(count)` shows nothing for the first two seconds."""
    from tqdm import tqdm

    look = {"unit": f" {unit}", "unit_scale": total is None, "leave": False}
    return tqdm(desc=purpose, total=total, delay=2, mininterval=1, miniters=0, **look)  # type: ignore[call-overload]
