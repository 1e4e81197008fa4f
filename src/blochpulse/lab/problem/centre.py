"""The moment of a pulse to which its signal is rewound."""

from dataclasses import dataclass

from blochpulse.text.numbers import read_number, tidy
from blochpulse.text.units import seconds, show_time


@dataclass(frozen=True)
class Centre:
    """A time from the start, or a fraction of the duration. With neither, it is own or free."""

    from_start_s: float | None = None
    fraction: float | None = None
    own: bool = False  # that of the pulse's rewinder

    @classmethod
    def read(cls, given: object) -> "Centre":
        typed = tidy(str(given)[:100])
        if typed.lower() in ("free", "own"):
            return cls(own=typed.lower() == "own")
        if typed.endswith("%"):
            fraction = read_number("centre", typed)
            if not 0 <= fraction <= 1:
                raise ValueError(f"centre = {typed} must lie within the pulse: 0% to 100%.")
            return cls(fraction=fraction)
        try:
            return cls(0.0 if typed == "0" else seconds("centre", typed, zero_allowed=True))
        except ValueError as error:
            raise ValueError(f"{error} It may also be a percentage, `own` or `free`.") from None

    @property
    def free(self) -> bool:
        return self == Centre()

    def time_s(self, duration_s: float) -> float:
        """From the start of a pulse of this duration. A free centre begins in the middle."""
        if self.own:
            raise ValueError(
                "centre: own needs a pulse that has a rewinder, such as that of a sequence. "
                "For any other, and for optimise, give a time, a percentage or `free`."
            )
        if self.from_start_s is None:
            return duration_s * (0.5 if self.fraction is None else self.fraction)
        if self.from_start_s > duration_s * (1 + 1e-9):
            raise ValueError(
                f"The centre, {show_time(self.from_start_s)}, lies past the end of the pulse, "
                f"which lasts {show_time(duration_s)}."
            )
        return min(self.from_start_s, duration_s)
