"""What can go wrong. Every message reads `what is wrong; what to do`."""


class ModelError(ValueError):
    """The model is malformed or unsupported. From a file, the message starts with `FILE:LINE: `."""


class ModelWarning(UserWarning):
    """The model is ambiguous, and the message says which reading was taken."""


class OptionError(ValueError):
    """A solve option has a wrong value, or the method has no use for it."""


class DeviceError(OSError):
    """The GPU that was asked for is not there, or CUDA has failed."""


class TimeLimitReached(Exception):
    """Unwinds a solve whose time is up; callers of `solve` see the status `time_limit` instead."""
