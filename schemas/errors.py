"""The errors that reach a user as a message rather than as a traceback."""


class LotcoreError(Exception):
    """Says where, what was found and what to do. Trying again will not help."""


class TransientError(LotcoreError):
    """A lost connection, or a file that changed while it was read: worth another try."""
