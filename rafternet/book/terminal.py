"""Lines of progress for whoever is watching."""

import sys


def to_terminal(message: str) -> None:
    """Print a line of progress at once, whatever characters the terminal lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    print(message.encode(encoding, "replace").decode(encoding), flush=True)
