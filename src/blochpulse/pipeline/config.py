"""What config.yaml may hold. All of it is checked before any job starts."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from contextlib import chdir
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    Field,
    ValidationError,
    ValidationInfo,
    create_model,
    model_validator,
)

from blochpulse.audit.tolerances import Tolerances
from blochpulse.lab.exact.design import sample
from blochpulse.lab.exact.request import OPTIONS, Request
from blochpulse.lab.optimise.posing import prepare
from blochpulse.lab.problem.conditions import OF_SCANNER
from blochpulse.lab.problem.problem import SETTINGS, Problem, entries
from blochpulse.pipeline import shipped
from blochpulse.pipeline.overlays import overlaid
from blochpulse.pulses.formats import FORMATS
from blochpulse.pulses.response import INVERTS_FROM_DEG
from blochpulse.text.numbers import read_number, read_target, suggest
from blochpulse.text.yamlfile import read_yaml
from blochpulse.theory.solvers import solve
from blochpulse.theory.summary import ROWS

NAME = r"[A-Za-z0-9][A-Za-z0-9_.-]{0,59}"
MAX_CASES, MAX_PULSES, MAX_PROBLEMS, MAX_FIGURE_ROWS = 500, 100, 50, 4
# For formats that share an extension. No name has a +, so these cannot clash with another's files.
_ENDINGS = {"pulseq1.4": "+v1.4.seq", "pulseq1.5": "+v1.5.seq", "columns": "+columns.txt"}


def _scalar(value: object) -> str:
    if isinstance(value, list | dict) or value is None:
        raise ValueError("needs one value")
    return str(value).strip()


def _number(value: object, info: ValidationInfo) -> float:
    return read_number(info.field_name or "it", _scalar(value))


def _target(value: object, info: ValidationInfo) -> float:
    return read_target(str(info.field_name), _scalar(value))


def _file_name(name: str) -> str:
    if not re.fullmatch(NAME, name):
        raise ValueError(
            f"{name[:70]!r} is unfit for a file name. Use up to 60 letters (a to z), digits, "
            "'-', '_' and '.', starting with a letter or a digit."
        )
    return name


def _one_of(choices: Mapping[str, object]) -> BeforeValidator:
    def match(value: object) -> str:
        typed = _scalar(value)
        for choice in choices:
            if choice.lower() == typed.lower():
                return choice
        raise ValueError(f"{typed[:40]!r} is not one of {', '.join(choices)}.")

    return BeforeValidator(match)


Text = Annotated[str, BeforeValidator(_scalar)]
Name = Annotated[Text, AfterValidator(_file_name)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_number)]
Whole = Annotated[int, BeforeValidator(_number)]
Target = Annotated[float, BeforeValidator(_target)]


class Section(BaseModel, frozen=True):
    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        """Refuse a misspelt key. A key with no value counts as absent."""
        if not isinstance(data, dict):
            raise ValueError("is empty, or is not lines of the form `key: value`")
        keys = [str(key).strip().replace("-", "_") for key in data]
        keys = ["centre" if key == "center" else key for key in keys]
        data = dict(zip(keys, data.values(), strict=True))
        for key, count in Counter(keys).items():
            if count > 1:
                raise ValueError(f"the key {key[:40]!r} is repeated.")
            if key not in cls.model_fields:
                raise ValueError(f"unknown key {key[:40]!r}. {suggest(key, cls.model_fields)}")
        return cls._completed({key: value for key, value in data.items() if value is not None})

    @classmethod
    def _completed(cls, given: dict[str, Any]) -> dict[str, Any]:
        return given


class Published(Section, frozen=True):
    theta1: Positive | None = None
    theta2: Positive | None = None
    kappa: Annotated[Positive, Field(le=1e50)] | None = None


class Case(Section, frozen=True):
    name: Name
    m: Target
    r: Target
    theta: Target
    duration: Target | None = None
    summary_row: Annotated[str, _one_of(ROWS)] | None = None
    figure: Annotated[Literal[3, 6], BeforeValidator(_number)] | None = None
    published: Published | None = None

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        solve(**self.target)
        return self

    @property
    def target(self) -> dict[str, Any]:
        return self.model_dump(include={"m", "r", "theta", "duration"})


class _Files(Section, frozen=True):
    name: Name
    format: Annotated[
        list[Annotated[str, _one_of(FORMATS)]],
        Field(min_length=1),
        BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
    ] = [name for name in FORMATS if name not in ("pulseq1.5", "columns")]

    def _files(self, inverts: bool) -> dict[str, str]:
        """The name of the file in each format."""
        endings = _ENDINGS | {"paravision": ".inv" if inverts else ".exc"}
        return {
            key: self.name + endings.get(key, FORMATS[key].extensions[0]) for key in self.format
        }


class _PulseFiles(_Files, frozen=True):
    @model_validator(mode="after")
    def _playable(self) -> Self:
        sample(Request.read(self.options))
        return self

    @property
    def options(self) -> dict[str, Any]:
        return self.model_dump(exclude={"format"}, exclude_none=True)

    @property
    def files(self) -> dict[str, str]:
        return self._files(Request.read(self.options).theta > math.radians(INVERTS_FROM_DEG))


class _ProblemFiles(_Files, frozen=True):
    example: Text | None = None
    species: Annotated[
        list[dict[str, Any]], BeforeValidator(lambda x: entries({"species": x})["species"])
    ]

    @classmethod
    def _completed(cls, given: dict[str, Any]) -> dict[str, Any]:
        """An example supplies every key that the entry leaves out, its name too."""
        if "example" not in given:
            return given
        return entries(shipped.example(_scalar(given["example"]))) | given

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if {"{", "}"} & set(self.problem.get("gradient_response", "")):
            raise ValueError("gradient_response has a brace, which Snakemake takes for a wildcard.")
        try:
            prepare(Problem.read(self.problem))
        except OSError as error:
            raise ValueError(f"gradient_response: {error.filename}: {error.strerror}.") from None
        return self

    @property
    def problem(self) -> dict[str, Any]:
        return self.model_dump(exclude={"format", "example"}, exclude_none=True)

    @property
    def paths(self) -> dict[str, str]:
        files = self._files(Problem.read(self.problem).role == "inversion")
        return {key: f"results/pulses/{file}" for key, file in files.items()}


_problem_fields: dict[str, Any] = {key: (Text | None, None) for key in SETTINGS if key != "name"}
_problem_fields |= dict.fromkeys(OF_SCANNER, (Any, None))
_design_fields: dict[str, Any] = {key: (Text | None, None) for key in OPTIONS if key != "name"}
_tolerance_fields: dict[str, Any] = {key: (Positive, x) for key, x in asdict(Tolerances()).items()}
PulseEntry = create_model("PulseEntry", __base__=_PulseFiles, **_design_fields)
ProblemEntry = create_model("ProblemEntry", __base__=_ProblemFiles, **_problem_fields)
ToleranceSection = create_model("ToleranceSection", __base__=Section, **_tolerance_fields)


class Diagrams(Section, frozen=True):
    strong_m: Annotated[Positive, Field(gt=1, le=10)] = 2.0
    weak_m: Annotated[Positive, Field(ge=0.6, lt=1)] = 0.95


class Atlas(Section, frozen=True):
    m_points: Annotated[Whole, Field(ge=2, le=2000)] = 500
    r_points: Annotated[Whole, Field(ge=2, le=2000)] = 500
    m_max: Annotated[Positive, Field(ge=5, le=1000)] = 10.0
    shards: Annotated[Whole, Field(ge=1, le=256)] = 2


class Config(Section, frozen=True):
    cases: Annotated[list[Case], Field(min_length=1)]
    pulses: list[PulseEntry] = []  # type: ignore[valid-type]
    problems: list[ProblemEntry] = []  # type: ignore[valid-type]
    tolerances: ToleranceSection = Field(default_factory=ToleranceSection)  # type: ignore[valid-type]
    diagrams: Diagrams = Field(default_factory=Diagrams)
    atlas: Atlas = Field(default_factory=Atlas)

    @model_validator(mode="before")
    @classmethod
    def _not_too_many(cls, data: Any) -> Any:
        for key, limit in (
            ("cases", MAX_CASES),
            ("pulses", MAX_PULSES),
            ("problems", MAX_PROBLEMS),
        ):
            if isinstance(data, dict) and isinstance(data.get(key), list) and data[key][limit:]:
                raise ValueError(f"{key}: {len(data[key])} are too many. The limit is {limit}.")
        return data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        named: list[Any] = [*self.cases, *self.pulses, *self.problems]
        # Some file systems ignore letter case.
        for name, count in Counter(entry.name.lower() for entry in named).items():
            if count > 1:
                typed = next(entry.name for entry in named if entry.name.lower() == name)
                raise ValueError(f"the name {typed!r} is repeated: it is used {count} times.")
        for number in (3, 6):
            if self.drawn_in(number)[MAX_FIGURE_ROWS:]:
                raise ValueError(f"figure {number} has room for {MAX_FIGURE_ROWS} cases at most.")
        return self

    def drawn_in(self, figure: int) -> list[Case]:
        return [case for case in self.cases if case.figure == figure]


def load_config(path: Path, overrides: Mapping[str, Any] | None = None) -> Config:
    """The file, with `overrides` laid over it section by section."""
    data = read_yaml(path)
    if isinstance(data, dict):
        data = overlaid(data, overrides or {})
    try:
        with chdir(path.parent):  # where a gradient_response is looked for, as the jobs will
            return Config.model_validate(data)
    except ValidationError as error:
        problems = [_problem(data, item["loc"], item["msg"]) for item in error.errors()[:20]]
        raise ValueError("\n  ".join([f"{path} has mistakes:", *problems])) from None


def _problem(data: Any, location: tuple[int | str, ...], message: str) -> str:
    """One line that leads to the mistake, by the name of the entry where it has one."""
    steps = [f"entry {step + 1}" if isinstance(step, int) else step for step in location]
    if len(location) > 1 and isinstance(location[1], int):
        section = data.get(location[0])
        entry = section[location[1]] if isinstance(section, list) else None
        name = entry.get("name", entry.get("example")) if isinstance(entry, dict) else None
        if isinstance(name, str):
            steps[1] = repr(name[:70])
    message = message.removeprefix("Value error, ").replace("Field required", "is missing")
    return ": ".join([*steps, " ".join(message.split())])
