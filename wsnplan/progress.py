"""How a run tells its front end where it is, and learns that it should stop."""

from collections.abc import Callable
from dataclasses import dataclass


class Cancelled(Exception):
    """The user stopped the run."""


@dataclass(frozen=True)
class Progress:
    on_stage: Callable[[str, float], object] = lambda stage, fraction: None
    is_cancelled: Callable[[], bool] = lambda: False

    def stage(self, name: str, fraction: float) -> None:
        """Report what is being done and the share of the run that is behind, from 0 to 1."""
        self.check()
        self.on_stage(name, fraction)

    def part(self, name: str, number: int, count: int) -> "Progress":
        """The progress of one of `count` equal parts of this run."""
        return Progress(
            lambda stage, done: self.on_stage(f"{name}: {stage}", (number + done) / count), self.is_cancelled
        )

    def span(self, start: float, end: float) -> "Progress":
        """The progress of the part of this run that lies between two of its shares."""
        return Progress(lambda stage, done: self.on_stage(stage, start + (end - start) * done), self.is_cancelled)

    def check(self) -> None:
        if self.is_cancelled():
            raise Cancelled


SILENT = Progress()
