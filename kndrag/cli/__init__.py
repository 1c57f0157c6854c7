"""The `kndrag` command.

Each subcommand is a module with `add_arguments(parser)` and `run(arguments) -> int`. It imports
what is slow inside `run`, so that help comes at once.
"""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from kndrag.cli import console
from kndrag.cli.console import BAD_INPUT, FAILURE, INTERRUPTED
from kndrag.cli.examples import EXAMPLES, FIRST_EXAMPLES
from kndrag.support.version import __version__

__all__ = ["main"]

COMMANDS = {
    "analyze": "find a particle's drag at every Knudsen number, and its mobility diameter",
    "check": "report a shape's size, bodies and defects, without solving",
    "batch": "analyze many files, on this machine or a cluster",
    "plot": "draw drag against Knudsen number, or another picture of a particle",
    "validate": "test the solver against closed forms and published values",
}
_OPERANDS = {
    "analyze": "FILE",
    "check": "FILE",
    "batch": "FILE_OR_FOLDER... --out DIR",
    "plot": "FILE -o PICTURE",
    "validate": "[WORD]",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviated option would stop working when a later release adds a similar one.
        raw = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=raw, **options)

    def error(self, message: str) -> NoReturn:
        console.message(f"kndrag: error: {message}. See `{self.prog} --help`.")
        self.exit(BAD_INPUT)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 0, 2 for bad input, 130 for Ctrl-C, else 1."""
    console.tolerate_any_encoding()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: console.warn([str(message)])
            status = _run(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
    except KeyboardInterrupt:
        console.message("kndrag: interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has left. Python would complain again when it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILURE
    except Exception as error:
        if os.environ.get("KNDRAG_TRACEBACK"):
            raise
        return _report(error)
    return status


def _run(argv: list[str]) -> int:
    parser = _parser(argv[0] if argv else None)
    try:
        arguments = parser.parse_args([_not_a_flag(word) for word in argv])
    except SystemExit as request:
        return int(request.code or 0)
    if arguments.command is None:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    return int(import_module(f"kndrag.cli.{arguments.command}").run(arguments))


def _not_a_flag(word: str) -> str:
    """Respell a number like -1e-9, or a file like -5C.stl, that argparse would take for a flag."""
    if not re.match(r"-\.?\d", word) or re.fullmatch(r"-\d*\.?\d+", word):
        return word
    return f"./{word}" if re.search(r"\.[a-z3]\w*[a-z]$", word, re.IGNORECASE) else f" {word}"


def _parser(command: str | None) -> argparse.ArgumentParser:
    """A parser that lists every command, and knows the options of this one."""
    parser = _Parser(
        prog="kndrag",
        description=_description(
            "drag, torque and diffusion of a particle of any shape, at any Knudsen number",
            FIRST_EXAMPLES,
        ),
        epilog="`kndrag COMMAND --help` has each command's "
        "examples, and its options with their\ndefaults in brackets.",
    )
    parser.add_argument("--version", action="version", version=f"kndrag {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        subparser = commands.add_parser(
            name,
            help=purpose,
            usage=f"%(prog)s {_OPERANDS[name]} [options]",
            description=_description(purpose, EXAMPLES[name]),
        )
        if name == command:
            import_module(f"kndrag.cli.{name}").add_arguments(subparser)
    return parser


def _description(purpose: str, examples: dict[str, str]) -> str:
    lines = [f"  # {task}\n  kndrag {command}" for task, command in examples.items()]
    return "\n".join([f"{purpose[0].upper()}{purpose[1:]}.", "", "examples:", *lines])


def _report(error: Exception) -> int:
    from meshes.support.errors import InputError

    if isinstance(error, MemoryError):
        console.message("kndrag: error: out of memory. Lower --max-memory, or raise --tol.")
    elif isinstance(error, InputError | OSError | ImportError):
        console.message(f"kndrag: error: {error}")
    else:
        console.message(
            f"kndrag: internal error: {type(error).__name__}: {error}\n"
            "This is a bug in kndrag. Set KNDRAG_TRACEBACK=1 to see where it happened."
        )
    return BAD_INPUT if isinstance(error, InputError) else FAILURE
