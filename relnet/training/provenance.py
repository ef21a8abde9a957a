"""Which code, besides relnet's own, a result depends on."""

import ast
import dataclasses
import sys
import sysconfig
import uuid
from collections.abc import Iterator
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, resolve_name
from pathlib import Path

from relnet.cache import digest

_INSTALLED = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]


def user_code(*configured: object) -> str | None:
    """A digest of the source of the user's classes among these objects and their settings, and of the modules that
    this source imports, directly or not. It is None if all the classes are relnet's.

    An installed library counts by the file that is imported from it, and is not followed further. A class without
    a source file gets a new digest every time, so that nothing made by it is reused.
    """
    pending = sorted({cls.__module__ for value in configured for cls in _classes(value) if _is_foreign(cls.__module__)})
    packages = {name.partition(".")[0] for name in pending}
    if not all(getattr(sys.modules.get(name), "__file__", None) for name in pending):
        return uuid.uuid4().hex
    sources: dict[str, bytes] = {}
    for name in pending:
        if name not in sources and _is_foreign(name) and (path := _file(name)):
            sources[name] = path.read_bytes()
            is_library = name.partition(".")[0] not in packages and any(map(path.is_relative_to, _INSTALLED))
            if path.suffix == ".py" and not is_library:
                pending += _imports(sources[name], name if path.stem == "__init__" else name.rpartition(".")[0])
    return digest(sorted(sources.items())) if sources else None


def _is_foreign(module: str) -> bool:
    """Lightning's callbacks are not the user's code, and its version is part of `code_digest`."""
    return module.partition(".")[0] not in ("relnet", "lightning", *sys.stdlib_module_names)


def _classes(value: object) -> Iterator[type]:
    """The classes of a value and of its settings, with their bases. Those that relnet's own inherit are left out."""
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _classes(item)
        return
    lineage = type(value).__mro__
    ours = {base for cls in lineage if cls.__module__.startswith("relnet.") for base in cls.__mro__}
    yield from (cls for cls in lineage if cls not in ours)
    for field in dataclasses.fields(value) if dataclasses.is_dataclass(value) else ():
        if field.init:
            yield from _classes(getattr(value, field.name))


def _file(module: str) -> Path | None:
    file = getattr(sys.modules.get(module), "__file__", None) or getattr(_spec(module), "origin", None)
    return Path(file) if file and Path(file).is_file() else None


def _spec(module: str) -> ModuleSpec | None:
    """Find a module without running it or its package."""
    package = module.rpartition(".")[0]
    if not package:
        with suppress(ValueError):
            return find_spec(module)
        return None
    folders = getattr(_spec(package), "submodule_search_locations", None)
    # By its last name alone: for a folder without __init__.py, the finder would look up the package in sys.modules.
    return PathFinder.find_spec(module.rpartition(".")[2], list(folders)) if folders else None


def _imports(source: bytes, package: str) -> Iterator[str]:
    """Whatever an import statement may load, even one inside a function. Some of the names are no modules."""
    with suppress(SyntaxError):  # in a module that is never run
        for node in ast.walk(ast.parse(source)):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom):
                with suppress(ImportError):
                    base = resolve_name("." * node.level + (node.module or ""), package)
                    names = [f"{base}.{alias.name}" for alias in node.names]
            for parts in (name.split(".") for name in names):
                yield from (".".join(parts[: i + 1]) for i in range(len(parts)))
