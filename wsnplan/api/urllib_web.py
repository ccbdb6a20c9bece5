"""Requests outside QGIS. They go through the proxy that the environment or the system names."""

import gzip
import zlib
from collections.abc import Callable
from http.client import HTTPException
from urllib.request import HTTPHandler, HTTPSHandler, OpenerDirector, ProxyHandler, Request

from wsnplan.fetching.web import USER_AGENT, NoReply, Reply

_PATIENCE = 120  # seconds of silence, which allows for the queue of Overpass and for the query itself
_CHUNK = 2**16


class UrllibWeb:
    def send(self, url: str, form: bytes | None, on_bytes: Callable[[int, int], None]) -> Reply:
        opener = OpenerDirector()  # with only these handlers, it follows no redirect and returns any status
        for handler in ProxyHandler(), HTTPHandler(), HTTPSHandler():
            opener.add_handler(handler)
        request, body = Request(url, form, {"User-Agent": USER_AGENT, "Accept-Encoding": "gzip"}), bytearray()
        try:
            with opener.open(request, timeout=_PATIENCE) as response:
                headers, expected = {key.lower(): text for key, text in response.headers.items()}, response.length or 0
                while chunk := response.read(_CHUNK):
                    body += chunk
                    on_bytes(len(body), expected)
            if len(body) < expected:
                raise NoReply(f"it broke off after {len(body):,} of {expected:,} bytes")
            is_packed = headers.get("content-encoding") == "gzip"
            return Reply(response.status, headers, gzip.decompress(body) if is_packed else bytes(body))
        except (EOFError, HTTPException, zlib.error) as cause:
            raise NoReply("it broke off, or is damaged") from cause
        except (OSError, UnicodeError) as cause:
            reason = getattr(cause, "reason", cause)
            raise NoReply(getattr(reason, "strerror", None) or str(reason)) from cause
