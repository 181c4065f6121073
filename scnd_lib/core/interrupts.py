"""Keep one Ctrl-C from costing finished work, such as a plan that is being checked or written."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator


class Guard:
    """While it holds, the first Ctrl-C is only ``heard``. Any other raises as usual."""

    def __init__(self, notice: str = "") -> None:
        self.heard = False
        self._notice = notice
        self._react: Callable[[], object] | None = None

    def hold(self, react: Callable[[], object] = lambda: None) -> None:
        """From here on, answer the first Ctrl-C by calling ``react``."""
        self._react = react

    def release(self) -> None:
        """From here on, let Ctrl-C raise."""
        self._react = None

    def __call__(self, *_: object) -> None:
        if self._react is None or self.heard:
            raise KeyboardInterrupt
        self.heard = True
        self._react()
        if self._notice:
            with contextlib.suppress(OSError):
                os.write(2, f"{self._notice}\n".encode())  # the signal may have cut into a print


@contextlib.contextmanager
def guard(notice: str = "") -> Iterator[Guard]:
    """Yield a guard that does not yet hold. It shows the ``notice`` when it hears Ctrl-C.

    Nested blocks share the outermost guard, so a hold lasts until that block ends. A program that
    handles the signal itself is left alone, and only the main thread hears it at all.
    """
    is_main = threading.current_thread() is threading.main_thread()
    handler = signal.getsignal(signal.SIGINT) if is_main else None
    if isinstance(handler, Guard):
        yield handler
    elif handler is signal.default_int_handler:
        outermost = Guard(notice)
        signal.signal(signal.SIGINT, outermost)
        try:
            yield outermost
        finally:
            signal.signal(signal.SIGINT, handler)
    else:
        yield Guard()
