"""Turns a controller class into `file.py:Class`, the form in which another process can load it.

A class from a script or a notebook is written out as source, with the globals that it uses as they are now.
Running the script again in each simulation would repeat all its other work, and a pickled class differs
from one interpreter to the next, so that no run could be reused.
"""

import __future__

import ast
import inspect
import linecache
import math
import pickle
import symtable
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from phasewise.build.network.cache import cache_folder
from phasewise.errors import InputError
from phasewise.study import fingerprint
from phasewise.study.atomic_files import digest, write_atomically

_REMEDY = "put the controller in a file of its own and name it as 'file.py:Class'"
_LIBRARIES = [Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib", "platlib")]


def reference(controller: type) -> str:
    """Write a class's source to the cache folder, and return its `file.py:Class` reference."""
    name = controller.__name__
    statements: dict[str, str] = {}
    if getattr(sys.modules["__main__"], "annotations", None) is __future__.annotations:
        statements["annotations"] = "from __future__ import annotations"
    _define(name, controller, statements)
    source = "\n\n".join(statements.values()) + "\n"
    path = cache_folder() / "classes" / digest(source)[:16] / f"{name}.py"
    try:
        if not path.is_file():
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, source)
    except OSError as error:
        raise InputError(f"{name} cannot be saved in {path.parent} ({error.strerror}); {_REMEDY}") from None
    return f"{path}:{name}"


def _define(name: str, value: Any, statements: dict[str, str]) -> None:
    """Add the statements that give `name` this value, after those that they depend on."""
    if name in statements:
        return
    if isinstance(value, ModuleType):
        statements[name] = f"import {value.__name__} as {name}{_hash_comment(value)}"
    elif not (inspect.isclass(value) or inspect.isfunction(inspect.unwrap(value))):
        statements[name] = f"{name} = {_expression(name, value)}"
    elif value.__qualname__ != value.__name__ or not value.__name__.isidentifier():
        raise InputError(f"{name} is a lambda, or is defined inside a function or class; {_REMEDY}")
    elif value.__module__ != "__main__":
        comment = _hash_comment(sys.modules[value.__module__])
        statements[name] = f"from {value.__module__} import {value.__name__} as {name}{comment}"
    elif name != value.__name__:
        _define(value.__name__, value, statements)
        statements[name] = f"{name} = {value.__name__}"
    else:
        statements[name] = ""  # It may refer to itself.
        source = _source(value)
        _define_globals(source, statements)
        del statements[name]
        statements[name] = source


def _define_globals(source: str, statements: dict[str, str]) -> None:
    namespace = vars(sys.modules["__main__"])
    for name in sorted(set(_globals(symtable.symtable(source, "", "exec"))) & namespace.keys()):
        if not name.startswith("__"):
            _define(name, namespace[name], statements)
    for node in ast.walk(ast.parse(source)):
        # `import a.b` leaves only `a` among the globals.
        if isinstance(node, ast.Attribute) and (dotted := ast.unparse(node)) in sys.modules:
            statements[dotted] = f"__import__({dotted!r})"


def _globals(table: symtable.SymbolTable) -> Iterator[str]:
    for symbol in table.get_symbols():
        # In a class body, `step = step` reads the global.
        if symbol.is_referenced() and (symbol.is_global() or table.get_type() == "class"):
            yield symbol.get_name()
    for child in table.get_children():
        yield from _globals(child)


def _source(value: Any) -> str:
    """The statement that defined a class or a function of `__main__`."""
    main = sys.modules["__main__"]
    if inner := _code_inside(value):
        texts = ["".join(linecache.getlines(inner.co_filename))]
    else:
        script = "".join(linecache.getlines(getattr(main, "__file__", "")))
        texts = [script, *getattr(main, "_ih", ())]  # The latter is IPython's history of cells.
    for text in reversed(texts):
        try:
            nodes = list(ast.walk(ast.parse(text)))
        except SyntaxError:
            continue
        for node in reversed(nodes):
            if isinstance(node, ast.ClassDef | ast.FunctionDef) and node.name == value.__name__:
                first = min(part.lineno for part in (node, *node.decorator_list))
                if inner is None or first <= inner.co_firstlineno <= (node.end_lineno or first):
                    return ast.unparse(node)
    raise InputError(f"Python kept no source of {value.__name__}; {_REMEDY}")


def _code_inside(value: Any) -> CodeType | None:
    for member in vars(value).values() if inspect.isclass(value) else [value]:
        function = inspect.unwrap(member)
        # A dataclass has methods that nobody typed.
        if inspect.isfunction(function) and function.__code__.co_qualname.split(".")[0] == value.__name__:
            return function.__code__
    return None


def _expression(name: str, value: object) -> str:
    """Python source that evaluates to `value`."""
    if type(value) is set and value and all(type(item) is str for item in value):
        return f"set({sorted(value)!r})"
    if type(value) in (bool, int, str, type(None)) or (type(value) is float and math.isfinite(value)):
        return repr(value)
    try:
        pickled = pickle.dumps(value)
    except Exception:  # An object's own __reduce__ may raise anything.
        pickled = None
    if pickled is None or b"__main__" in pickled:
        raise InputError(
            f"the controller uses `{name}`, a {type(value).__name__} that cannot be sent to another process; "
            f"make it inside the controller, or {_REMEDY}"
        )
    return f"__import__('pickle').loads({pickled!r})"


def _hash_comment(module: ModuleType) -> str:
    """A comment with the hash of one of the user's own modules, so that an edit there counts as new code."""
    path = Path(getattr(module, "__file__", None) or "").resolve()
    is_ours = module.__name__.partition(".")[0] == "phasewise"
    if is_ours or path.suffix != ".py" or any(map(path.is_relative_to, _LIBRARIES)):
        return ""
    return f"  # {fingerprint.source_digest(fingerprint.with_imports([path]))[:16]}"
