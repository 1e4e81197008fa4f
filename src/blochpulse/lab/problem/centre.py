"""The moment of a pulse to which its signal is rewound."""

from dataclasses import dataclass

from blochpulse.text.numbers import read_number, tidy
from blochpulse.text.units import seconds, show_time


@dataclass(frozen=True)
class Centre:
    """A time from the start, or a fraction of the duration. With neither, it is free."""

    from_start_s: float | None = None
    fraction: float | None = None

    @classmethod
    def read(cls, given: object) -> "Centre":
        typed = tidy(str(given)[:100])
        if typed.lower() == "free":
            return cls()
        if typed.endswith("%"):
            fraction = read_number("centre", typed)
            if not 0 <= fraction <= 1:
                raise ValueError(f"centre = {typed} must lie within the pulse: 0% to 100%.")
            return cls(fraction=fraction)
        try:
            return cls(0.0 if typed == "0" else seconds("centre", typed, zero_allowed=True))
        except ValueError as error:
            raise ValueError(f"{error} It may also be a percentage, or `free`.") from None

    @property
    def free(self) -> bool:
        return self.from_start_s is None and self.fraction is None

    def time_s(self, duration_s: float) -> float:
        """From the start of a pulse of this duration. A free centre begins in the middle."""
        if self.from_start_s is None:
            return duration_s * (0.5 if self.fraction is None else self.fraction)
        if self.from_start_s > duration_s * (1 + 1e-9):
            raise ValueError(
                f"The centre, {show_time(self.from_start_s)}, lies past the end of the pulse, "
                f"which lasts {show_time(duration_s)}."
            )
        return min(self.from_start_s, duration_s)
