"""What `--configfile` and `--config` lay over config.yaml, read just as that file is."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from blochpulse.text.yamlfile import parse_yaml, read_yaml

_FILE_FLAGS, _VALUE_FLAGS = ("--configfile", "--configfiles"), ("--config", "-C")


def overlaid(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    """Sections are merged key by key, and anything else is replaced."""
    merged = dict(below)
    for key, value in above.items():
        both_sections = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = overlaid(merged[key], value) if both_sections else value
    return merged


def read_overlays(
    files: Iterable[str | PathLike[str]], values: Mapping[str, Any]
) -> dict[str, Any]:
    """The files in their order, and then the values."""
    merged: dict[str, Any] = {}
    for path in map(Path, files):
        content = read_yaml(path) or {}
        if not isinstance(content, dict):
            raise ValueError(f"{path} is not lines of the form `key: value`.")
        merged = overlaid(merged, content)
    return overlaid(merged, values or {})


def split_off(options: Sequence[str]) -> tuple[dict[str, Any], list[str]]:
    """What a command line lays over the config, and the rest of it."""
    files: list[str] = []
    entries: list[str] = []
    rest = taking = list[str]()
    for option in options:
        flag, _, attached = option.partition("=")
        if flag in _FILE_FLAGS + _VALUE_FLAGS:
            taking = files if flag in _FILE_FLAGS else entries
            taking += [attached] if attached else []
        else:
            taking = rest if option.startswith("-") else taking
            taking.append(option)

    values: dict[str, Any] = {}
    for entry in entries:
        keys, equals, text = entry.partition("=")
        if not equals:
            raise ValueError(f"--config {entry[:40]} has no value. Write tolerances.landing=1e-5.")
        value = parse_yaml(text, f"--config {keys[:40]}")
        for key in reversed(keys.split(".")):
            value = {key: value}
        values = overlaid(values, value)
    return read_overlays(files, values), rest
