"""Things that the user must know, but that stop nothing."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile
from traceback import walk_stack


class Notice(UserWarning):
    """Part of an input was left out, or a choice was made for the user."""


def notice(message: str) -> None:
    """Warn, in the name of the first caller outside this package."""
    frames = walk_stack(inspect.currentframe())
    modules = (frame.f_globals.get("__name__", "") for frame, _ in frames)
    ours = takewhile(lambda name: name.startswith("blochpulse."), modules)
    warnings.warn(message, Notice, stacklevel=1 + len(list(ours)))


@contextmanager
def collected() -> Iterator[list[str]]:
    """Gather the notices in a list instead. Other warnings go their usual way."""
    messages: list[str] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", Notice)
        usual = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *where: object) -> None:
            if category is not Notice:
                usual(message, category, *where)  # type: ignore[arg-type]
            elif str(message) not in messages:
                messages.append(str(message))

        warnings.showwarning = show  # type: ignore[assignment]
        yield messages
