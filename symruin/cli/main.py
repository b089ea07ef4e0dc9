"""The entry point. A user's mistake is one line on stderr and exit status 2."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from symruin.cli.answer import answer
from symruin.cli.arguments import parse_arguments
from symruin.cli.output import PLOT_FORMATS, check_destination, write_whole
from symruin.errors import ParameterError, PrecisionError, SymruinError
from symruin.quantity.plot import new_figure

_BY_SUFFIX = {".csv": "csv", ".json": "json", ".md": "markdown", ".tex": "latex"}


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
    if options.output:
        check_destination(options.output, "--output")
        source = getattr(options, "model", None)
        if source and Path(source).resolve() == Path(options.output).resolve():
            raise ParameterError(f"--output would overwrite the model file {source}")
    if options.plot:
        check_destination(options.plot, "--plot")
        if Path(options.plot).suffix.lower() not in PLOT_FORMATS:
            raise ParameterError(
                f"--plot needs a name that ends in one of {', '.join(PLOT_FORMATS)}, not {options.plot}"
            )
        new_figure()  # a missing matplotlib is reported before the work
    text = answer(options, options.format or _BY_SUFFIX.get(Path(options.output or "").suffix.lower(), "text"))
    if options.output:
        write_whole(options.output, text.encode())
    else:
        print(text, end="", flush=True)


def _report(kind: str, message: object) -> None:
    print(f"symruin: {kind}: {' '.join(str(message).split())}", file=sys.stderr)
