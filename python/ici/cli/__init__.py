# SPDX-License-Identifier: GPL-3.0-or-later
"""The gr_ici command."""

import os
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__, doctor
from . import calibrate, channel, compare, estimate, receive, simulate, transmit
from .options import Parser
from .output import note


def make_parser() -> Parser:
    parser = Parser(prog="gr_ici", description="OFDM that survives carrier frequency offset.")
    parser.add_argument("--version", action="version", version=f"gr-ici {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (simulate, transmit, receive, channel, estimate, calibrate, compare, doctor):
        module.add_commands(commands)
    return parser


def _join_negative_values(arguments: Sequence[str]) -> list[str]:
    """argparse takes "-0.3,0.3" and "-2M" for options unless they follow an equals sign."""
    joined: list[str] = []
    for argument in arguments:
        argument = re.sub("^\N{MINUS SIGN}", "-", argument)
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-\.?\d", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def _keep_stdout_for_results() -> None:
    """GNU Radio and radio drivers log to descriptor 1. They get stderr in its place."""
    if sys.stdout is sys.__stdout__:
        sys.stdout.flush()
        sys.stdout = os.fdopen(os.dup(1), "w", buffering=1, errors="backslashreplace")
        os.dup2(2, 1)


def _interrupt(*_: Any) -> NoReturn:
    raise KeyboardInterrupt


def main(arguments: Sequence[str] | None = None) -> int:
    options = make_parser().parse_args(
        _join_negative_values(sys.argv[1:] if arguments is None else arguments)
    )
    _keep_stdout_for_results()
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
    os.environ.setdefault("SOAPY_SDR_LOG_LEVEL", "WARNING")
    signal.signal(signal.SIGTERM, _interrupt)
    warnings.showwarning = lambda message, *_, **__: note(f"gr_ici: warning: {message}")
    try:
        return options.run(options) or 0
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (ValueError, OSError) as error:
        cause = (
            f"{error.filename}: {error.strerror}"
            if isinstance(error, OSError) and error.filename
            else str(error)
        )
        note("gr_ici: error: " + " ".join(cause.split()))
        return 2
    except KeyboardInterrupt:
        note("gr_ici: interrupted")
        return 130
