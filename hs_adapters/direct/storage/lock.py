"""Keeping a second run off a log, a checkpoint or a study's folder."""

import errno
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

#: The system's locks tell processes apart, but not the threads of one.
_held: set[tuple[int, Path]] = set()
_guard = threading.Lock()


class Busy(ValueError):
    """Another run has the lock."""


def path_of(what: str, given: object) -> Path:
    """The argument ``log`` or ``checkpoint``."""
    if not isinstance(given, str | os.PathLike):
        raise TypeError(f"{what} must be the path of a file, not {given!r}.")
    path = Path(given).expanduser().resolve()
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise ValueError(f"{what} must be an ordinary file, which {path} is not.")
    return path


@contextmanager
def locked(what: str, path: Path) -> Iterator[None]:
    """Have a file to ourselves, by a lock on one beside it.

    The system frees the lock when this process dies, and child processes do not inherit it.
    """
    key, beside = (os.getpid(), path), path.with_name(path.name + ".lock")
    busy = Busy(
        f"The {what} {path} is in use by another run, and was left untouched. Wait for that run "
        "to end, or give another path."
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    with _guard:
        if key in _held:
            raise busy
        _held.add(key)
    descriptor = None
    try:
        try:
            descriptor = _acquire(beside)
        except BlockingIOError:
            raise busy from None
        except OSError as error:
            warnings.warn(
                f"{path} cannot be locked ({error.strerror}). See that no other run uses it.",
                stacklevel=9,
            )
        yield
    finally:
        if descriptor is not None:
            _release(descriptor, beside)
        _held.discard(key)


def _release(descriptor: int, path: Path) -> None:
    """The file goes while it is ours. Windows removes one only if nobody has it open."""
    try:
        path.unlink(missing_ok=True)
    except OSError:
        os.close(descriptor)
        with suppress(OSError):
            path.unlink()
    else:
        os.close(descriptor)


def _acquire(path: Path) -> int:
    while True:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _lock(descriptor)
            with suppress(FileNotFoundError):  # its last owner may have just removed it
                if os.path.samestat(os.fstat(descriptor), path.stat()):
                    return descriptor
        except OSError as error:
            os.close(descriptor)
            raise BlockingIOError() if error.errno == errno.EACCES else error from None
        os.close(descriptor)


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
