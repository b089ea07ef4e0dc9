"""Compile a document with pdflatex, and refuse one that runs into the margin."""

import re
import shutil
import subprocess
from pathlib import Path

_COMMAND = ("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape")
_PASSES = 3
"""The contents are written by the first pass, and shift the pages in the second."""


class TypesettingError(Exception):
    """pdflatex is missing, fails, or reports an overfull box."""


def require_pdflatex() -> None:
    if not shutil.which(_COMMAND[0]):
        raise TypesettingError("pdflatex is not installed; Debian has it in texlive-latex-base")


def compile_pdf(source: Path) -> Path:
    require_pdflatex()
    for _ in range(_PASSES):
        run = subprocess.run(
            [*_COMMAND, source.name], cwd=source.parent, capture_output=True, text=True, errors="replace", check=False
        )
        if run.returncode:
            break
    faults = re.findall(r"^(?:! |Overfull \\[hv]box).*", run.stdout, re.MULTILINE)
    if run.returncode or faults:
        raise TypesettingError("\n".join([f"pdflatex found faults; see {source.with_suffix('.log')}", *faults]))
    return source.with_suffix(".pdf")
