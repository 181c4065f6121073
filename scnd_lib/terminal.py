"""What a command prints on standard error while it works."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from scnd_lib.core import display
from scnd_lib.core.result import Point

#: Seconds between two lines: after something has changed, and while nothing does.
_SOON, _NOW_AND_THEN = 2, 10


class Bounds:
    """Prints a solve's bounds soon after they move, and now and then while they do not."""

    def __init__(self) -> None:
        self.last = Point(0, None, None)

    def __call__(self, point: Point) -> None:
        pause = _NOW_AND_THEN if point[1:] == self.last[1:] else _SOON
        if point.seconds >= self.last.seconds + pause:
            self.last = point
            best, bound = map(display.number, point[1:])
            print(f"{point.seconds:6.0f} s  best {best}  bound {bound}", file=sys.stderr)


@contextmanager
def step(doing: str) -> Iterator[None]:
    """Say what is being done, if it takes long, and again now and then."""
    done, start = threading.Event(), time.perf_counter()

    def tell() -> None:
        pause = _SOON
        while not done.wait(pause):
            print(f"{doing} ({time.perf_counter() - start:.0f} s)", file=sys.stderr)
            pause = _NOW_AND_THEN

    teller = threading.Thread(target=tell, daemon=True)
    teller.start()
    try:
        yield
    finally:
        done.set()
        teller.join()
