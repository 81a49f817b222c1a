"""What ccnemu raises, and warns of."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .results import Comparison, Result


class Error(Exception):
    """A command failed. The text is its own message: the place, the cause and the remedy."""


class InputError(Error, ValueError):
    """The scenario or an argument is at fault, and nothing has run."""


class RunError(Error, RuntimeError):
    """Something failed while running, or a run missed what its scenario expects."""

    result: "Result | Comparison | None" = None
    """The results so far, if any were written."""


class ResultWarning(UserWarning):
    """A run has finished, but its figures may mislead."""
