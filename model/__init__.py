"""What a depot is and what it should buy."""

from model.case import Case
from model.errors import InputError
from model.inputs.loading import load_case

__all__ = ["Case", "InputError", "load_case"]
