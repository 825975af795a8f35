"""Failures that end a run, since no scheme is to blame for them."""

import errno

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class ExtensionError(Exception):
    """A user's rule or metric failed.

    It is no `InputError`, because a fit takes those for a gearbox that does not work, and goes on.
    """
