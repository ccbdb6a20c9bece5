"""Requests to a public service: one at a time, with a bounded wait while it is busy."""

import html
import re
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from http import HTTPStatus
from typing import NamedTuple, Protocol

from wsnplan.bundled import VERSION
from wsnplan.errors import InputError
from wsnplan.model.values import as_number
from wsnplan.progress import Progress

USER_AGENT = f"wsnplan/{VERSION} (a planner of wireless sensor networks)"
MOST_BYTES = 150 * 2**20
_BUSY = (HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.SERVICE_UNAVAILABLE, HTTPStatus.GATEWAY_TIMEOUT)
_ATTEMPTS = 3
_PAUSE, _LONGEST_PAUSE = 30.0, 60.0  # seconds; the first is what the policy of Overpass asks for


class Reply(NamedTuple):
    status: int
    headers: Mapping[str, str]  # by names in lower case
    body: bytes


class NoReply(Exception):
    """The connection could not be made, or broke off. The message is the cause, as a clause."""


class Web(Protocol):
    def send(self, url: str, form: bytes | None, on_bytes: Callable[[int, int], None]) -> Reply:
        """POST an encoded form, or GET without one, and follow no redirect. Raises NoReply.

        `on_bytes` is called now and then with the bytes that have come and those that are expected, or 0 if that is
        not known. An exception from it ends the request.
        """


@dataclass(frozen=True)
class Service:
    web: Web
    url: str
    flag: str  # of the option that gives the address
    progress: Progress
    tell: Callable[[str], object]

    def ask(self, what: str, *, path: str = "", form: bytes | None = None) -> Reply:
        """Return the first reply that does not say that the service is busy."""
        url, stage = self.url.rstrip("/") + path if path else self.url, f"Fetching {what}"

        def on_bytes(count: int, expected: int) -> None:
            if max(count, expected) > MOST_BYTES:
                raise self.failure(f"sends over {MOST_BYTES >> 20} MB for {what}", "choose a smaller area")
            self.progress.stage(stage, 0.9 * min(count / expected, 1) if expected > 0 else 0)

        self.tell(f"Contacting {url} for {what}.")
        for attempt in range(1, _ATTEMPTS + 1):
            self.progress.stage(stage, 0)
            try:
                reply = self.web.send(url, form, on_bytes)
            except NoReply as cause:
                way_out = f"check the network, its proxy and {self.flag}, and try again"
                raise self.failure(f"gave no whole reply ({cause})", way_out) from cause
            if reply.status not in _BUSY:
                return reply
            asked = as_number(reply.headers.get("retry-after"))
            pause = _PAUSE if asked is None else asked
            if attempt == _ATTEMPTS or pause > _LONGEST_PAUSE:
                break
            self.tell(f"The server is busy, so attempt {attempt + 1} of {_ATTEMPTS} follows in {pause:.0f} s.")
            self._wait(pause)
        way_out = f"try again in some minutes, or give another server as {self.flag}"
        raise self.failure(f"is busy, or has had too many requests from you (status {reply.status})", way_out)

    def refusal(self, reply: Reply) -> InputError:
        """The error for a reply that is not what was asked for."""
        if target := reply.headers.get("location"):
            return self.failure(f"has moved to {excerpt(target)}", f"give that as {self.flag} if you trust it")
        text = excerpt(reply.body[:20_000].decode(errors="replace"))
        said = f"status {reply.status}" + (f", '{text}'" if text else "")
        return self.failure(f"sent an error or another page ({said})", f"check {self.flag}, or try again later")

    def failure(self, clause: str, way_out: str) -> InputError:
        return InputError(f"{self.url} {clause}, so nothing was written: {way_out}.")

    def _wait(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            time.sleep(0.1)
            self.progress.check()


def excerpt(page: str) -> str:
    """Return a short piece of a server's page as plain text, from its error message if it has one."""
    text = html.unescape(re.sub(r"<[^<>]*>", " ", page))
    text = " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
    return text[max(text.find("Error :"), 0) :][:200]
