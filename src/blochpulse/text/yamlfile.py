"""YAML with every value left as text.

YAML's own guesses are traps here: 1e-3 is a string to it, 010 is eight, and `no` is false. A
repeated key, which it would let the last one win, is an error.
"""

from collections.abc import Hashable
from pathlib import Path
from typing import Any

import yaml

from blochpulse.text.files import read_text

MAX_BYTES = 10**6
_KEPT = ("tag:yaml.org,2002:null", "tag:yaml.org,2002:merge")


class _TextLoader(yaml.SafeLoader):
    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [(tag, pattern) for tag, pattern in resolvers if tag in _KEPT]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }
    yaml_constructors = {  # noqa: RUF012
        tag: constructor
        for tag, constructor in yaml.SafeLoader.yaml_constructors.items()
        if tag is None or tag.endswith((":null", ":str", ":seq", ":map"))
    }

    def flatten_mapping(self, node: yaml.MappingNode) -> None:
        seen: set[Hashable] = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key {key.value[:40]!r} is repeated"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        super().flatten_mapping(node)
        # Keep only the winner of each merged key, or merges of merges would double without end.
        node.value = list({str(key.value): (key, value) for key, value in node.value}.values())


def read_yaml(path: Path) -> Any:
    return parse_yaml(read_text(path, MAX_BYTES).content, str(path))


def parse_yaml(content: str, source: str) -> Any:
    try:
        return yaml.load(content.replace("\u00a0", " ").replace("\t", "  "), _TextLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise ValueError(f"{source}{line}: {error.problem}.") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise ValueError(f"{source} is not readable as YAML: {error}") from None
