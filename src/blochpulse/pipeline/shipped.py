"""What ships beside the code: the workflow, and the examples of problems."""

from pathlib import Path

from blochpulse.text.numbers import suggest


def workflow_root() -> Path:
    """The folder of the Snakefile: inside an installed package, or else the checkout."""
    package = Path(__file__).parents[1]
    return package / "_bundled" if (package / "_bundled").is_dir() else package.parents[1]


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted((workflow_root() / "examples").glob("[!.]*.yaml"))}


def example(name: str) -> Path:
    known, key = examples(), name.strip().lower().removesuffix(".yaml").replace("-", "_")
    if key not in known:
        raise ValueError(f"there is no example {name[:40]!r}. {suggest(key, known)}")
    return known[key]
