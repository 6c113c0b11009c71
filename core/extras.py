"""The optional packages, which only some kinds of input need."""

from importlib import import_module

from .errors import InputError


def require_extra(extra: str, module: str, task: str) -> None:
    """Refuse a task whose package is not installed, and name the extra that brings it."""
    try:
        import_module(module)
    except ImportError:
        raise InputError(
            f"{task} needs {module}. In a clone of transitopt, run: pip install '.[{extra}]'"
        ) from None
