"""How a function, class or command may be called, as lines that a later release can only add to.

One kind of line may also shrink: "... needs: a, b" lists all that a caller must supply.
"""

import ast
import dataclasses
import inspect
import textwrap

from pydantic import BaseModel

NEEDS = " needs:"
PACKAGES = ("reduction", "rig", "drivers", "tests")
SPECIAL = ("__enter__", "__exit__", "__getitem__", "__iter__", "__len__")


def _needs(place, names):
    return f"{place}{NEEDS} {', '.join(sorted(names)) or 'nothing'}"


def _needed(line):
    place, _, names = line.partition(NEEDS)
    return place, set(names.strip().split(", ")) - {"nothing"}


def broken(promised, present):
    """The promised lines that the present ones do not keep."""
    needed = dict(_needed(line) for line in present if NEEDS in line)

    def needs_less(line):
        place, names = _needed(line)
        return NEEDS in line and place in needed and needed[place] <= names

    return sorted(line for line in set(promised) - set(present) if not needs_less(line))


def parameters(name, function, skip=0):
    """A parameter with a name but no position is keyword-only."""
    required = []
    for place, parameter in enumerate([*inspect.signature(function).parameters.values()][skip:]):
        if parameter.kind is parameter.VAR_POSITIONAL:
            yield f"{name}(* at {place})"
        elif parameter.kind is parameter.VAR_KEYWORD:
            yield f"{name}(**)"
        else:
            if parameter.kind is not parameter.POSITIONAL_ONLY:
                yield f"{name}({parameter.name}=)"
            if parameter.kind is not parameter.KEYWORD_ONLY:
                yield f"{name}({parameter.name} at {place})"
            if parameter.default is parameter.empty:
                required.append(parameter.name)
            else:
                yield f"{name}({parameter.name} has a default)"
    yield _needs(name, required)


def is_ours(thing):
    return inspect.isclass(thing) and thing.__module__.partition(".")[0] in PACKAGES


def _public(member):
    return member in (*SPECIAL, "__call__") or not member.startswith(("_", "model_"))


def _set_by_constructor(cls):
    if "__init__" not in vars(cls) or dataclasses.is_dataclass(cls):
        return set()
    return {
        node.attr
        for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(cls.__init__))))
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and ast.unparse(node.value) == "self"
    }


def members(name, cls):
    """Methods, and values: a field may become a property, but neither may become a method."""
    found = set()
    for base in filter(is_ours, cls.__mro__):
        found |= {*vars(base), *inspect.get_annotations(base), *_set_by_constructor(base)}
    for member in filter(_public, found):
        place, thing = f"{name}.{member}", inspect.getattr_static(cls, member, None)
        yield place
        if member in SPECIAL:
            continue
        if isinstance(thing, classmethod | staticmethod):
            yield f"{place} needs no instance"
            yield from parameters(place, getattr(cls, member))
        elif inspect.isfunction(thing):
            yield from parameters(place, thing, skip=1)
        else:
            yield f"{place} is a value"


def construction(name, cls):
    """What it takes to make one, to write one's own, and to catch one."""
    abstract = getattr(cls, "__abstractmethods__", ())
    yield _needs(f"{name}: an implementation", abstract)
    for member, method in inspect.getmembers(cls, inspect.isfunction):
        if inspect.isabstract(cls) and _public(member):
            taken = [*inspect.signature(method).parameters][1:]  # optional ones too
            yield _needs(f"{name}.{member}: an implementation", taken)
    if issubclass(cls, BaseException):
        yield from (f"{name} is caught as {base.__name__}" for base in cls.__mro__[1:-2])
    if issubclass(cls, BaseModel):
        fields = {field.alias or key: field for key, field in cls.model_fields.items()}
        yield from (f"{name}({key}=)" for key in fields)
        yield _needs(name, (key for key, field in fields.items() if field.is_required()))
    elif not issubclass(cls, BaseException):
        yield from parameters(name, cls)
    elif inspect.isfunction(cls.__init__):
        yield from parameters(name, cls.__init__, skip=1)


def usage(name, command):
    """A command's flags, in all their forms, and its positional arguments."""
    required, position = [], 0
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            position += 1
            forms = [f"argument {position}"]
        else:
            forms = parameter.opts
        switch = getattr(parameter, "is_flag", False) or getattr(parameter, "count", False)
        for form in forms:
            yield f"{name} {form}"
            yield f"{name} {form} takes {'no value' if switch else max(parameter.nargs, 1)}"
            if parameter.multiple or parameter.nargs < 0 or getattr(parameter, "count", False):
                yield f"{name} {form} repeats"
            yield from (f"{name} {form} is also {other}" for other in forms if other != form)
            yield from (f"{name} {form} is undone by {no}" for no in parameter.secondary_opts)
        if parameter.required:
            required.append(forms[0])
    yield from (f"{name} {flag}" for flag in command.context_settings.get("help_option_names", ()))
    yield _needs(name, required)
