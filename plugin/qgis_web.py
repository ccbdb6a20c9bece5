"""Requests inside QGIS, with its own proxy, certificates and timeout."""

from collections.abc import Callable

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtCore import QEventLoop, QTimer, QUrl
from qgis.PyQt.QtNetwork import QNetworkReply, QNetworkRequest

from wsnplan.bundled import VERSION
from wsnplan.fetching.web import NoReply, Reply

_GLANCE = 100  # milliseconds between two reports of progress


class QgisWeb:
    def send(self, url: str, form: bytes | None, on_bytes: Callable[[int, int], None]) -> Reply:
        request, attribute = QNetworkRequest(QUrl(url)), QNetworkRequest.Attribute
        request.setRawHeader(b"Referer", f"wsnplan/{VERSION}".encode())  # QGIS replaces any User-Agent by its own
        request.setAttribute(attribute.RedirectPolicyAttribute, QNetworkRequest.RedirectPolicy.ManualRedirectPolicy)
        request.setAttribute(attribute.CacheLoadControlAttribute, QNetworkRequest.CacheLoadControl.AlwaysNetwork)
        request.setAttribute(attribute.CacheSaveControlAttribute, False)
        manager = QgsNetworkAccessManager.instance()
        if form is not None:
            request.setRawHeader(b"Content-Type", b"application/x-www-form-urlencoded")
        reply = manager.get(request) if form is None else manager.post(request, form)
        try:
            _wait_for(reply, on_bytes)
            return _read(reply)
        finally:
            reply.abort()
            reply.deleteLater()


def _wait_for(reply: QNetworkReply, on_bytes: Callable[[int, int], None]) -> None:
    loop, timer = QEventLoop(), QTimer()
    reply.finished.connect(loop.quit)
    timer.timeout.connect(loop.quit)
    timer.start(_GLANCE)
    while not reply.isFinished():
        loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        on_bytes(reply.bytesAvailable(), reply.header(QNetworkRequest.KnownHeaders.ContentLengthHeader) or 0)


def _read(reply: QNetworkReply) -> Reply:
    """Qt counts a status such as 429 as an error too, but that is for the caller to judge."""
    status = reply.attribute(QNetworkRequest.Attribute.HttpStatusCodeAttribute)
    if reply.error() == QNetworkReply.NetworkError.OperationCanceledError:
        raise NoReply("it took longer than the timeout in Settings > Options > Network")
    if not status or (status < 300 and reply.error() != QNetworkReply.NetworkError.NoError):
        raise NoReply(reply.errorString())
    headers = {
        bytes(key).decode("latin-1").lower(): bytes(text).decode("latin-1") for key, text in reply.rawHeaderPairs()
    }
    return Reply(status, headers, bytes(reply.readAll()))
