"""The command of an analysis, built from its options model."""

import inspect
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, wraps
from pathlib import Path
from typing import Annotated, Any, Literal, get_origin

import typer

from reduction.errors import InputError
from reduction.options import Option, spelt
from rig.analyses import Analysis
from rig.analyses.options import Declared, Units, build, declared, input_files, longer_help
from rig.analyses.result import Result
from rig.cli.output import draw, present, progress
from rig.render.flags import as_flag


@dataclass(frozen=True)
class _Outputs:
    plot: Annotated[Path | None, Option("Draw to a .png, .svg or .pdf file.", form="IMAGE")] = None
    report: Annotated[
        Path | None, Option("Write a printable report of this result.", form="HTML")
    ] = None
    units: Units = None
    json: Annotated[bool, Option("Print one JSON object, in N, mm and MPa.")] = False


def _parameter(each: Declared) -> inspect.Parameter:
    """Numbers stay text here, so that a command and a form refuse them in the same words."""
    option, chosen = each.option, get_origin(each.type) is Literal
    kind: Any = each.type if chosen or each.type in (bool, Path) else str
    text = option.help
    if option.choices and not chosen:
        text += f" One of {', '.join(option.choices)}."
    if each.many and not option.positional:
        text += " It may be repeated."
    if option.blank or (chosen and isinstance(each.default, str)):
        text += f" Default: {option.blank or each.default}."
    if option.positional:
        mark = typer.Argument(metavar=option.form + "..." * each.many, help=text)
    else:
        form = option.form or None
        mark = typer.Option(as_flag(option.name), metavar=form, help=text, show_default=False)
    return inspect.Parameter(
        each.key,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if each.required else False if kind is bool else None,
        annotation=Annotated[list[kind] if each.many else kind, mark],
    )


def taking(model: Any) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Gives a hand-written command the options of `model`, in place of its parameter `options`."""

    def extend(inner: Callable[..., None]) -> Callable[..., None]:
        own = declared(model)

        @wraps(inner)
        def command(**typed: Any) -> None:
            options = build(model, {key: typed.pop(key) or None for key in own})
            inner(options=options, **typed)

        parameters: list[inspect.Parameter] = []
        for name, each in inspect.signature(inner).parameters.items():
            by_name = each.replace(kind=each.KEYWORD_ONLY)
            parameters += map(_parameter, own.values()) if name == "options" else [by_name]
        _sign(command, parameters)
        return command

    return extend


def _sign(command: Callable[..., None], parameters: list[inspect.Parameter]) -> None:
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {each.name: each.annotation for each in parameters}


def command_of(analysis: Analysis) -> Callable[..., None]:
    module = analysis.load()
    own = declared(module.Options)
    options = own | {
        key: each
        for key, each in declared(_Outputs).items()
        if key not in own and (analysis.charts or key not in ("plot", "report"))
    }
    names = {key: each.option.name for key, each in options.items()}

    def command(context: typer.Context, **typed: Any) -> None:
        given = {key: value for key, value in typed.items() if value is not False}
        with spelt(partial(as_flag, names=names)):
            model, outputs = build(module.Options, given), build(_Outputs, given)
            sources, material = input_files(model), given.get("material")
            if outputs.report:  # a name that cannot be written is refused before the work
                from rig.report.path import report_path

                report_path(None, outputs.report, sources)
            with progress(analysis.title.capitalize()) as done:
                result = module.run(model, done)
            _deliver(result, outputs, sources, material, command_line(context))

    first = inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)
    _sign(command, [first, *map(_parameter, options.values())])
    command.__doc__ = f"{analysis.help}\n\n{longer_help(module.Options)}".strip()
    return command


def command_line(context: typer.Context) -> str:
    """The running command, with every argument and option that is not at its default."""
    words = context.command_path.split()
    for parameter in context.command.params:
        value = context.params.get(parameter.name or "")
        if value is None or value == parameter.default:
            continue
        flag = [parameter.opts[0]] if parameter.opts[0].startswith("-") else []
        for item in value if isinstance(value, list | tuple) else [value]:
            words += flag if item is True else [*flag, str(item)]
    return shlex.join(words)


def _deliver(
    result: Result, outputs: _Outputs, sources: list[Path], material: str | None, command: str
) -> None:
    """Draw, then save, then print: a plot that cannot be written leaves a card untouched."""
    system, sources = outputs.units or result.system, [*sources, *result.also_read]
    summary = result.summarise(system)
    card = [Path(material)] if material else []
    draw(summary, outputs.plot, [*sources, *card, *result.files])
    if outputs.report:
        from rig.report.write import write_summaries

        write_summaries(
            sources,
            [summary],
            outputs.report,
            material,
            system,
            command=command,
            failures=result.failures,
        )
    if result.save:
        result = result.save()
        summary = result.summarise(system)
    present(summary, result.to_json() if outputs.json else None)
    if result.failures:
        raise InputError("\n".join(result.failures))
