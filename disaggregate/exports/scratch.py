"""The temporary folder, through which some formats pass."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def naming_scratch() -> Iterator[None]:
    """A full disk names no file, and the user would look for room in the export's folder."""
    try:
        yield
    except OSError as error:
        error.filename = error.filename or tempfile.tempdir
        raise
