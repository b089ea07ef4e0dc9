"""Run the scripts, and write derivations.tex with its figures."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from derivations.book import NAMES, write_book
from derivations.pdf import TypesettingError, compile_pdf, require_pdflatex
from derivations.tools.section import FailedCheck


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m derivations", description=__doc__)
    parser.add_argument("--output", metavar="DIR", type=Path, required=True, help="made if it is missing")
    parser.add_argument("--pdf", action="store_true", help="also compile it with pdflatex; an overfull box fails")
    parser.add_argument("scripts", nargs="*", metavar="SCRIPT", help=f"default: all of {', '.join(NAMES)}")
    options = parser.parse_args(argv)
    if unknown := [name for name in options.scripts if name not in NAMES]:
        parser.error(f"there is no script {unknown[0]!r}; choose from {', '.join(NAMES)}")
    try:
        if options.pdf:
            require_pdflatex()
        book = write_book(options.output, options.scripts or NAMES)
        print(compile_pdf(book) if options.pdf else book)
    except TypesettingError as error:
        print(f"derivations: {error}", file=sys.stderr)
        return 1
    except FailedCheck as error:
        print(f"derivations: a check failed: {error}", file=sys.stderr)
        return 1
    except OSError as error:
        parser.error(f"cannot write to {options.output}: {error.strerror}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
