"""The exceptions and the warning."""

import os
import sys
import warnings
from collections.abc import Iterable


class AskeyError(Exception):
    """The base of askey's exceptions. Their messages are those of the command."""


class InputError(AskeyError, ValueError):
    """An argument, a study or a table is wrong."""


class FileError(AskeyError, OSError):
    """A file cannot be read or written."""


class ModelError(AskeyError, RuntimeError):
    """A program failed, or a model gave a value that is not finite or not of the right shape."""


class GpuError(AskeyError, RuntimeError):
    """No GPU can be used, or it failed."""


class AskeyWarning(UserWarning):
    """A result is doubtful or undefined."""


def warn(messages: Iterable[str]) -> None:
    """Gives each warning at the user's own line."""
    package = os.path.dirname(__file__)
    frame = sys._getframe()
    level = 1
    while frame.f_back is not None and os.path.dirname(frame.f_code.co_filename) == package:
        frame = frame.f_back
        level += 1
    for message in messages:
        warnings.warn(message, AskeyWarning, stacklevel=level)
