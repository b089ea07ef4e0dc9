"""The entry point. A user's mistake is one line on stderr and exit status 2."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence

from symruin.cli.answer import answer
from symruin.cli.arguments import parse_arguments
from symruin.cli.output import check_destinations, deliver, format_of
from symruin.errors import PrecisionError, SymruinError


def main(argv: Sequence[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("once", UserWarning)
            warnings.showwarning = lambda message, *_, **__: _report("warning", message)
            options = parse_arguments(words or ["--help"])
            getattr(options, "run", _run)(options)
    except SymruinError as error:
        _report("error", error)
        return 1 if isinstance(error, PrecisionError) else 2
    except KeyboardInterrupt:
        _report("error", "interrupted")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 0


def _run(options: argparse.Namespace) -> None:
    check_destinations(options)
    deliver(answer(options, format_of(options)), options.output)


def _report(kind: str, message: object) -> None:
    print(f"symruin: {kind}: {' '.join(str(message).split())}", file=sys.stderr)
