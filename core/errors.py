"""The two ways a computation ends early."""


class SpilloverError(ValueError):
    """Input that cannot be analysed. The message names the cause and the remedy."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work."""
