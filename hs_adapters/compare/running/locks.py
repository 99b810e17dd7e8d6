"""The lock on a study's folder, and the file systems that have no locks."""

import errno
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from hs_adapters.direct.storage import lock

_UNSUPPORTED = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


def require(file: Path) -> None:
    """Refuse a file that cannot be locked. SQLite would wait for minutes, or blame the disk."""
    if sys.platform == "win32" or not file.is_file():
        return
    import fcntl

    with file.open("rb") as opened:
        try:
            fcntl.lockf(opened, fcntl.LOCK_SH | fcntl.LOCK_NB, 1)  # a byte that SQLite never locks
        except OSError as error:
            if error.errno in _UNSUPPORTED:
                raise ValueError(
                    f"The file system of {file.parent} has no file locks ({error.strerror}), and "
                    "a study needs them. Nothing is damaged. On a cluster, put the folder on the "
                    "node's own disk, such as $TMPDIR, and copy it to the shared disk afterwards. "
                    "Or ask for the shared disk to be mounted with locks."
                ) from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Have the folder to ourselves, once no other process has it."""
    with tempfile.NamedTemporaryFile(dir=folder) as file:
        require(Path(file.name))
    with ExitStack() as stack:
        for tries in count():
            with suppress(lock.Busy):
                stack.enter_context(lock.locked("study", folder.resolve() / "study"))
                break
            if not tries:
                print(f"Waiting for another process that is using {folder}.", file=sys.stderr)
            time.sleep(0.2)
        yield
