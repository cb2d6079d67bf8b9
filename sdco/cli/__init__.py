"""The `sdco` command."""

import sys
import warnings
from collections.abc import Sequence

from sdco.cli.arguments import parse
from sdco.cli.console import prepare_streams


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a subcommand. Bad input is one line on standard error, and the exit status 2."""
    options = parse(list(sys.argv[1:] if arguments is None else arguments))
    prepare_streams()
    warnings.formatwarning = lambda message, *_, **__: f"sdco: warning: {message}\n"
    try:
        return options.run(options) or 0
    except PermissionError as error:  # on Windows, a spreadsheet locks the file that it shows
        print(
            f"sdco: cannot use {error.filename2 or error.filename}: it is open in another program, "
            "such as a spreadsheet, or is protected. Close it, and run this command again.",
            file=sys.stderr,
        )
        return 2
    except (ValueError, OSError, RuntimeError) as error:
        print(f"sdco: {' '.join(str(error).split())}", file=sys.stderr)
        return 1 if isinstance(error, RuntimeError) else 2
    except KeyboardInterrupt:
        print("sdco: interrupted", file=sys.stderr)
        return 130
