"""Keep a run's warnings with its results, since a terminal's lines are soon gone."""

import contextlib
import logging
import threading
from collections.abc import Iterator

MAX_WARNINGS = 100


@contextlib.contextmanager
def noting_warnings(shown: bool = True) -> Iterator[list[str]]:
    """The warnings that this thread logs meanwhile. Unless `shown`, its log is silent."""
    noted: list[str] = []
    logger, thread = logging.getLogger("twin"), threading.get_ident()

    def note(record: logging.LogRecord) -> bool:
        is_ours = record.levelno >= logging.WARNING and record.thread == thread
        if is_ours and len(noted) < MAX_WARNINGS:
            noted.append(record.getMessage())
        return shown or record.thread != thread

    # A filter, since adding a handler would silence Python's default one.
    logger.addFilter(note)
    try:
        yield noted
    finally:
        logger.removeFilter(note)
