"""Small SVG charts. Their box is narrow, so that the lettering can be read on a phone."""

import math
from collections.abc import Sequence

from wsnplan.outputs.report.markup import Html, joined, tag

_WIDTH, _HEIGHT = 440, 260
_LEFT, _RIGHT, _TOP, _BOTTOM = 50, 422, 30, 216


def ticks(most: float, count: int = 5) -> list[int]:
    """Round whole numbers from 0 to at least `most`."""
    power = 10 ** max(math.floor(math.log10(max(most, 1) / count)), 0)
    step = next(base * power for base in (1, 2, 5, 10) if base * power * count >= most)
    return list(range(0, math.ceil(max(most, 1) / step) * step + 1, step))


class Chart:
    def __init__(self, x_most: float, y_ticks: Sequence[int], x_least: float = 0) -> None:
        self._x_least, self._x_most, self._y_ticks = x_least, x_most, y_ticks

    def x(self, value: float) -> float:
        share = (value - self._x_least) / (self._x_most - self._x_least)
        return round(_LEFT + (_RIGHT - _LEFT) * share, 1)

    def y(self, value: float) -> float:
        share = (value - self._y_ticks[0]) / (self._y_ticks[-1] - self._y_ticks[0])
        return round(_BOTTOM - (_BOTTOM - _TOP) * share, 1)

    def level(self, value: float, look: str) -> Html:
        return tag("path", d=f"M{_LEFT} {self.y(value)}H{_RIGHT}", class_=look)

    def svg(self, x_labels: Sequence[tuple[float, str]], x_title: str, y_title: str, *marks: object) -> Html:
        rows = (
            joined(
                self.level(value, "axis" if value == self._y_ticks[0] else "grid"),
                tag("text", f"{value:,}", x=_LEFT - 8, y=self.y(value) + 4, text_anchor="end"),
            )
            for value in self._y_ticks
        )
        return tag(
            "svg",
            rows,
            (tag("text", text, x=self.x(at), y=_BOTTOM + 18, text_anchor="middle") for at, text in x_labels),
            tag("text", x_title, x=(_LEFT + _RIGHT) / 2, y=_HEIGHT - 5, text_anchor="middle", class_="title"),
            tag("text", y_title, x=0, y=12, class_="title"),
            *marks,
            viewBox=f"0 0 {_WIDTH} {_HEIGHT}",
            class_="chart",
            role="img",
            aria_label=f"{y_title} against {x_title.lower()}",
        )
