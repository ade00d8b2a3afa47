"""The errors that the commands report in one line, and the warning of false confidence."""


class RafterNetError(Exception):
    """A failure whose message tells the user all they need."""


class InputError(RafterNetError, ValueError):
    """A file, table or argument that cannot be used as given."""


class TrustWarning(UserWarning):
    """A result was computed, but is likely to be surer than the rows allow."""
