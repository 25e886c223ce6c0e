"""What the user's keys and commands do while a button is at work."""

from __future__ import annotations

from typing import Any

import unohelper
from com.sun.star.awt import XKeyHandler
from com.sun.star.awt.Key import ESCAPE
from com.sun.star.frame import XDispatch, XDispatchProviderInterceptor
from com.sun.star.util import CloseVetoException, XCloseListener

_CLOSING = (".uno:CloseDoc", ".uno:CloseWin", ".uno:CloseFrame", ".uno:Reload", ".uno:Quit")


class Guard(unohelper.Base, XKeyHandler, XCloseListener, XDispatchProviderInterceptor, XDispatch):  # type: ignore[misc]
    """Esc cancels, and other keys do nothing.

    Closing only cancels too, since LibreOffice crashes if a window goes during a click in it.
    """

    stopped = False
    _next: Any = None
    _previous: Any = None

    def keyPressed(self, event: Any) -> bool:
        self.stopped = self.stopped or event.KeyCode == ESCAPE
        return True

    def keyReleased(self, event: Any) -> bool:
        return True

    def queryClosing(self, event: Any, takes_ownership: bool) -> None:
        self.stopped = True
        raise CloseVetoException("A lifecore button is at work.", self)

    # The last window closes without asking its listeners, so the commands are caught as well.
    def queryDispatch(self, url: Any, target: str, flags: int) -> Any:
        return self if url.Complete in _CLOSING else self._next.queryDispatch(url, target, flags)

    def queryDispatches(self, requests: Any) -> Any:
        return tuple(self.queryDispatch(r.FeatureURL, r.FrameName, r.SearchFlags) for r in requests)

    def dispatch(self, url: Any, arguments: Any) -> None:
        self.stopped = True

    def getSlaveDispatchProvider(self) -> Any:
        return self._next

    def setSlaveDispatchProvider(self, provider: Any) -> None:
        self._next = provider

    def getMasterDispatchProvider(self) -> Any:
        return self._previous

    def setMasterDispatchProvider(self, provider: Any) -> None:
        self._previous = provider

    def _ignore(self, *arguments: Any) -> None:
        pass

    notifyClosing = disposing = addStatusListener = removeStatusListener = _ignore
