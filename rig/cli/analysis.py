"""Flags from an options model, and the command of an analysis."""

import inspect
import shlex
from collections.abc import Callable, Collection
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, Literal, get_origin

import typer

from reduction.errors import InputError
from reduction.units import System
from rig.analyses import Analysis
from rig.analyses.options import Declared, build, declared, input_files, longer_help
from rig.analyses.result import Result
from rig.cli import options as opt
from rig.cli.output import draw, present, progress
from rig.render.flags import as_flag

_Report = Annotated[
    Path | None, opt.text_option("--report", "HTML", "Write a printable report of this result.")
]
_Units = Annotated[System | None, typer.Option("--units", help="The units that people read.")]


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
        mark = typer.Option(as_flag(each.key), metavar=form, help=text, show_default=False)
    return inspect.Parameter(
        each.key,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if each.required else False if kind is bool else None,
        annotation=Annotated[list[kind] if each.many else kind, mark],
    )


def taking(
    model: Any, without: Collection[str] = ()
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Gives a command the flags of `model`, and the built model as its parameter `options`.

    A parameter that is also an option of the model shares its flag. Those in `without` get none.
    """

    def extend(inner: Callable[..., None]) -> Callable[..., None]:
        own, plain = declared(model), inspect.signature(inner).parameters

        @wraps(inner)
        def command(**typed: Any) -> None:
            options = build(model, {key: typed[key] for key in own if typed[key] is not False})
            inner(options=options, **{key: typed[key] for key in typed if key in plain})

        parameters: list[inspect.Parameter] = []
        for name, each in plain.items():
            if name == "options":
                parameters += map(_parameter, own.values())
            elif name not in (*own, *without):
                parameters.append(each.replace(kind=each.KEYWORD_ONLY))
        vars(command)["__signature__"] = inspect.Signature(parameters)
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        return command

    return extend


def command_of(analysis: Analysis) -> Callable[..., None]:
    module = analysis.load()

    @taking(module.Options, without=() if analysis.charts else ("plot", "report"))
    def command(
        context: typer.Context,
        options: Any,
        plot: opt.Plot = None,
        report: _Report = None,
        units: _Units = None,
        json: opt.Json = False,
    ) -> None:
        sources, material = input_files(options), getattr(options, "material", None)
        if report:
            from rig.report.write import check_report_name, write_summaries

            check_report_name(report, sources)
        with progress(analysis.title.capitalize()) as done:
            result: Result = module.run(options, done)
        system, sources = units or result.system, [*sources, *result.files]
        summary = result.summarise(system)
        # Draw, then save, then print: a plot that cannot be written leaves a card untouched.
        draw(summary, plot, [*sources, Path(material)] if material else sources)
        if report:
            line, failures = command_line(context), result.failures
            write_summaries(
                sources, [summary], report, material, system, command=line, failures=failures
            )
        if result.save:
            result = result.save()
            summary = result.summarise(system)
        present(summary, result.to_json() if json else None)
        if result.failures:
            raise InputError("\n".join(result.failures))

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
