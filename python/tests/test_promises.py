"""The public names, against their list among the fixtures."""

import dataclasses
import inspect
import os

import askey
import askey.sklearn

# The library alone makes these, so their constructors are not public.
MADE_BY_THE_LIBRARY = (askey.Distribution, askey.Result, askey.Surrogate, askey._records.Record, BaseException)


def parameters(name, function):
    """A line for the name, and one for each parameter with its place and default."""
    yield name
    listed = [own for own in inspect.signature(function).parameters.values() if own.name not in ("self", "cls")]
    for place, own in enumerate(listed):
        default = "" if own.default is own.empty else f" = {own.default!r}"
        where = {own.POSITIONAL_OR_KEYWORD: f"{place}: ", own.VAR_KEYWORD: "**"}.get(own.kind, "")
        yield f"{name}({where}{own.name}{default})"


def members(kind):
    own_classes = [base for base in kind.__mro__ if base.__module__.startswith("askey")]
    names = {name for base in own_classes for name in vars(base) if not name.startswith(("_", "set_"))}
    return {name: inspect.getattr_static(kind, name) for name in names - set(fields(kind))}


def fields(kind):
    return [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []


def public():
    return {f"{own.__name__}.{name}": getattr(own, name) for own in (askey, askey.sklearn) for name in own.__all__}


def lines():
    for name, value in public().items():
        is_class = inspect.isclass(value)
        yield from [name] if is_class and issubclass(value, MADE_BY_THE_LIBRARY) else parameters(name, value)
        if is_class:
            yield from (f"{name}: {base.__name__}" for base in value.__mro__[1:] if issubclass(base, Exception))
            yield from (f"{name}.{field}" for field in fields(value))
            for member in members(value):
                own = getattr(value, member)
                yield from parameters(f"{name}.{member}", own) if callable(own) else [f"{name}.{member}"]


def test_no_name_is_lost_and_each_new_one_is_listed(root):
    path = root / "tests/fixtures/python.txt"
    listed = set(path.read_text().splitlines())
    found = set(lines())
    assert listed - found == set()
    if os.environ.get("ASKEY_EXTEND"):
        path.write_text("".join(f"{line}\n" for line in sorted(found)))
    else:
        assert found - listed == set(), "run with ASKEY_EXTEND=1 to list these"


def test_everything_has_a_docstring():
    for name, value in public().items():
        assert value.__doc__, name
        for member in members(value) if inspect.isclass(value) else ():
            assert getattr(value, member).__doc__, f"{name}.{member}"
