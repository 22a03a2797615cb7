"""The errors that crazysafe raises. Each message names the cause and, where known, the fix."""


class CrazysafeError(Exception):
    """Base of every error raised on purpose. The command line exits with status 1."""


class InputError(CrazysafeError, ValueError):
    """A file or an argument cannot be used. The command line exits with status 2."""


class LinkError(CrazysafeError):
    """The drone cannot be reached, is not ready to fly, or stopped answering."""
