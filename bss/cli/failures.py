"""What a user reads when something goes wrong, and the exit status."""

import errno
import sys

from bss.base.errors import InputError, InputWarning, MethodFailure

EXPECTED = (InputError, MethodFailure, OSError, MemoryError)


def is_disk_full(error: Exception) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def explained(error: Exception) -> tuple[str, int]:
    if isinstance(error, InputError):
        return str(error), 2
    if isinstance(error, OSError):
        advice = " Free some space and run the command again." if is_disk_full(error) else ""
        return f"{error.filename or 'cannot go on'}: {error.strerror or error}.{advice}", 2
    if isinstance(error, MemoryError):
        return "out of memory. Use a shorter recording, fewer channels or fewer --cores.", 2
    kind = "" if isinstance(error, MethodFailure) else f"{type(error).__name__}: "
    return f"the method failed: {kind}{error}", 1


def show_warning(message: Warning | str, category: type[Warning], *_: object) -> None:
    print(f"warning: {message}" if category is InputWarning else f"{category.__name__}: {message}", file=sys.stderr)
