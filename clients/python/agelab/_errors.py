"""What goes wrong outside the caller's arguments. Those raise ValueError or TypeError."""


class Error(Exception):
    """The base of this package's own exceptions."""


class SpoolError(Error):
    """The spool cannot be opened or written. Nothing of the call that raises this has been recorded."""


class DaemonError(Error):
    """The daemon refused a call, or could not be reached. `code` is gRPC's name for why, such as "NOT_FOUND"."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message
