"""The `windchoice` command. Nothing heavy is imported until a command runs."""

import sys

from analysis.cli.commands import app
from choice.errors import InputError


def main() -> None:
    """Run the command line. A mistake in the input is one message and exit status 2."""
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
