"""The `windchoice` command. Nothing heavy is imported until a command runs."""

import atexit
import gc
import sys

from analysis.cli.commands import app
from choice.errors import InputError


def main() -> None:
    """Run the command line. A mistake in the input is one message and exit status 2."""
    # Looking for garbage among the imported modules, during the imports and at exit, is a fifth of a short command.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="windchoice")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(
            f"Error: {error.filename or 'a file'}: {error.strerror}. Check the path, its permissions and free space.",
            file=sys.stderr,
        )
        sys.exit(2)
