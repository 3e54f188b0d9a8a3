"""Keep the computer from going to sleep by itself while a test runs."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_MAY_SLEEP = (
    "This computer could not be asked to stay awake. If it can sleep, turn that off in its power "
    "settings."
)


@contextmanager
def staying_awake() -> Iterator[str | None]:
    """Gives a warning if the system would not agree. It never raises: a test matters more."""
    stack = ExitStack()
    try:
        from wakepy import keep

        awake = stack.enter_context(keep.running(on_fail="pass")).active
    except Exception:
        awake = False
    try:
        yield None if awake else _MAY_SLEEP
    finally:
        with suppress(Exception):
            stack.close()
