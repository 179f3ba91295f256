"""Users' own functions, named as ``file.py:function`` or ``module:function``."""

import importlib
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from varorder.exceptions import InputError, unknown

_loaded_files: dict[tuple[Path, bytes], ModuleType] = {}


def is_reference(name: str) -> bool:
    return ":" in name


def function_name(reference: str) -> str:
    return reference.rpartition(":")[2]


def load(reference: str) -> Callable[..., Any]:
    source, _, name = reference.rpartition(":")
    module = _module(source)
    function: Callable[..., Any] | None = getattr(module, name, None)
    if not callable(function):
        defined = [key for key, value in vars(module).items() if callable(value)]
        raise InputError(f"{source} has {unknown('function', name, defined)}")
    return function


def source_files(reference: str) -> list[Path]:
    """The file that defines a plug-in, and the loaded modules in or below its folder."""
    file = getattr(_module(reference.rpartition(":")[0]), "__file__", None)
    if file is None:
        return []
    path = Path(file).resolve()
    loaded = (getattr(module, "__file__", None) for module in list(sys.modules.values()))
    neighbours = {Path(name) for name in loaded if name and name.startswith(str(path.parent))}
    foreign = {"site-packages", "varorder", "bin"}
    helpers = {
        other
        for other in neighbours
        if other.is_relative_to(path.parent)
        and other.is_file()
        and path.parent.name != "site-packages"
        and not foreign & set(other.relative_to(path.parent).parts)
        and not other.is_relative_to(sys.base_prefix + "/lib")
    }
    return sorted(helpers | {path})


def describe_failure(error: BaseException) -> str:
    """An exception from a user's code on one line, with the place that raised it."""
    frames = traceback.extract_tb(error.__traceback__)
    place = ""
    if frames and not isinstance(error, SyntaxError | ImportError):
        place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})"
    return f"{type(error).__name__}: {error}{place}"


def _module(source: str) -> ModuleType:
    path = Path(source).expanduser().resolve()
    if source.endswith(".py") and not path.is_file():
        raise InputError(
            f'there is no file "{source}". Give its path from the folder where the command runs.'
        )
    folder = str(path.parent if source.endswith(".py") else Path.cwd())
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        return _run_file(path) if source.endswith(".py") else importlib.import_module(source)
    except (Exception, SystemExit) as error:
        raise InputError(
            f'"{source}" cannot be imported: {describe_failure(error)}. Fix it, or install it.'
        ) from None


def _run_file(path: Path) -> ModuleType:
    """Compile from source: Python's bytecode cache can miss a quick edit."""
    code = path.read_bytes()
    if (path, code) not in _loaded_files:
        module = ModuleType(f"varorder_plugin_{len(_loaded_files)}")
        module.__file__ = str(path)
        sys.modules[module.__name__] = module
        exec(compile(code, path, "exec"), vars(module))
        _loaded_files[path, code] = module
    return _loaded_files[path, code]
