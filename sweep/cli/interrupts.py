"""How a long command ends early."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def interruptible(comfort: str = "") -> Iterator[None]:
    """A request to terminate acts as Ctrl-C does. `comfort` is then said to the user."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    except KeyboardInterrupt:
        raise KeyboardInterrupt(comfort) from None
    finally:
        signal.signal(signal.SIGTERM, before)
