"""`rig fit`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from reduction.errors import InputError
from reduction.units import split_quantity
from rig.cli import options as opt
from rig.cli.material import present_saving

fit = typer.Typer(
    help="Fit a card's constants to fatigue tests.", no_args_is_help=True, rich_markup_mode=None
)

_File = Annotated[Path, typer.Argument(metavar="FILE", help="A table with one test to a row.")]
_Cycles = Annotated[
    str | None,
    opt.text_option("--cycles", "COLUMN[:UNIT]", "The column of lives, in cycles or reversals."),
]
_Runout = Annotated[
    str | None, opt.text_option("--runout", "COLUMN", "The column that marks run-outs.")
]
_RunoutCycles = Annotated[
    float | None, opt.text_option("--runout-cycles", "N", "A test that lasted this long ran out.")
]


def _share(flag: str, text: str | None) -> float | None:
    """A share below a half is never meant, so 95 and 0.95 can both stand for "95 %"."""
    if text is None:
        return None
    try:
        number, unit = split_quantity(text)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
    share = number / 100 if unit or number > 1 else number
    if unit not in ("", "%") or not 0.5 <= share <= 0.999999:
        raise InputError(f'{flag}: must be from "50 %" to "99.9999 %", but it is "{text}".')
    return share


def _stopped_at(cycles: float | None) -> float | None:
    if cycles is not None and not cycles >= 1:
        raise InputError(f"--runout-cycles: must be 1 or more, but it is {cycles:g}.")
    return cycles


@fit.command()
@opt.reads(opt.ROWS)
def sn(
    context: typer.Context,
    file: _File,
    stress: opt.Stress = None,
    load: opt.Load = None,
    area: opt.Area = None,
    cycles: _Cycles = None,
    runout: _Runout = None,
    runout_cycles: _RunoutCycles = None,
    r_ratio: Annotated[
        str | None,
        opt.text_option("--r-ratio", "R|COLUMN", "Valley over peak, if the table does not tell."),
    ] = None,
    endurance: Annotated[
        Literal["on", "off"] | None,
        typer.Option(
            "--endurance",
            help="Fit an endurance limit to the run-outs. By default on, unless the material's "
            "family has none.",
        ),
    ] = None,
    survival: Annotated[
        str | None,
        opt.text_option(
            "--survival", "Q", 'The share of parts that outlive the design curve: "95 %".'
        ),
    ] = None,
    confidence: Annotated[
        str | None,
        opt.text_option("--confidence", "Q", 'The confidence in that share, such as "90 %".'),
    ] = None,
    material: opt.Material = None,
    save: opt.Save = None,
    plot: opt.Plot = None,
    report_to: opt.Report = None,
    units: opt.Units = "si",
    as_json: opt.Json = False,
) -> None:
    """Fit a stress-life curve to stresses or loads and their lives.

    --survival or --confidence adds a design curve (the other is then 90 %), and --save then writes
    that curve in place of the median.
    """
    from rig.analyses.cards import starting_card
    from rig.jobs.fit import LifeColumns, fit_sn_file, save_fit
    from rig.views.fit import summarise_stress_life_fit

    page = opt.report_order(context, report_to, [file])
    result = fit_sn_file(
        file,
        opt.selection(context.params),
        LifeColumns(cycles, None, runout, _stopped_at(runout_cycles), r_ratio),
        starting_card(material, save),
        endurance=None if endurance is None else endurance == "on",
        survival=_share("--survival", survival),
        confidence=_share("--confidence", confidence),
    )
    saver = partial(save_fit, result, save, material, [file]) if save else None
    summary = summarise_stress_life_fit(result, units)
    present_saving(summary, result, as_json, plot, [file], saver, page)


@fit.command("strain-life")
@opt.reads(opt.ROWS)
def strain_life(
    context: typer.Context,
    file: _File,
    strain: opt.Strain = None,
    plastic_strain: Annotated[
        str | None,
        opt.text_option("--plastic-strain", "COLUMN[:UNIT]", "The column of plastic strains."),
    ] = None,
    stress: opt.Stress = None,
    load: opt.Load = None,
    area: opt.Area = None,
    cycles: _Cycles = None,
    runout: _Runout = None,
    runout_cycles: _RunoutCycles = None,
    modulus: opt.Modulus = None,
    regress: Annotated[
        Literal["life", "strain"] | None,
        typer.Option(
            "--regress", help="Life on strain (ASTM E739, the default) or strain on life."
        ),
    ] = None,
    min_plastic_strain: Annotated[
        str | None,
        opt.text_option("--min-plastic-strain", "Q", 'Ignore smaller ones, such as "0.01 %".'),
    ] = None,
    plet: Annotated[
        str | None,
        opt.text_option("--plet", "Q", "FAMSH's regions: the plastic term changes at this strain."),
    ] = None,
    elet: Annotated[
        str | None,
        opt.text_option("--elet", "Q", "FAMSH's regions: the elastic term changes at this strain."),
    ] = None,
    material: opt.Material = None,
    save: opt.Save = None,
    plot: opt.Plot = None,
    report_to: opt.Report = None,
    units: opt.Units = "si",
    as_json: opt.Json = False,
) -> None:
    """Fit the strain-life and cyclic curves to fully reversed strain amplitudes and their lives."""
    from rig.analyses.cards import starting_card
    from rig.jobs.fit import LifeColumns, fit_strain_life_file, save_fit
    from rig.views.fit import summarise_strain_life_fit

    page = opt.report_order(context, report_to, [file])
    result = fit_strain_life_file(
        file,
        opt.selection(context.params),
        LifeColumns(cycles, plastic_strain, runout, _stopped_at(runout_cycles)),
        starting_card(material, save),
        modulus=opt.quantity("--modulus", modulus, "stress"),
        regress=regress,
        min_plastic_strain=opt.quantity("--min-plastic-strain", min_plastic_strain, "strain")
        or 0.0,
        plet=opt.quantity("--plet", plet, "strain") or 0.0,
        elet=opt.quantity("--elet", elet, "strain") or 0.0,
    )
    saver = partial(save_fit, result, save, material, [file]) if save else None
    summary = summarise_strain_life_fit(result, units)
    present_saving(summary, result, as_json, plot, [file], saver, page)
