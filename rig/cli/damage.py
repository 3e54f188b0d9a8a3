"""`rig damage`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from reduction.errors import InputError
from rig.cli import gauge_fatigue as gauge
from rig.cli import options as opt
from rig.cli import rosette as ros
from rig.cli.options import text_option as _text
from rig.cli.output import present, progress


def _kts(given: list[str] | None) -> list[float]:
    try:
        return [float(word) for text in given or () for word in text.split(",")]
    except ValueError:
        raise InputError(
            f'--kt: "{" ".join(given or ())}" is not a number, or numbers such as 2.5,3.'
        ) from None


@opt.reads(opt.HISTORY)
def damage(
    context: typer.Context,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Logs, test files or histories.")
    ],
    material: opt.Material = None,
    area: opt.Area = None,
    kt: Annotated[
        list[str] | None, _text("--kt", "KT", "Stress concentration factor, or several: 2.5,3.")
    ] = None,
    method: opt.Method = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Every method that the card supports.")
    ] = False,
    mean_stress: opt.MeanStress = None,
    notch: opt.Notch = None,
    notch_radius: Annotated[
        str | None, _text("--notch-radius", "Q", "Root radius: Kf then takes the place of Kt.")
    ] = None,
    notch_sensitivity: Annotated[
        Literal["peterson", "neuber"] | None,
        typer.Option("--notch-sensitivity", help="The formula for Kf; peterson by default."),
    ] = None,
    notch_length: Annotated[
        str | None, _text("--notch-length", "Q", "The material's length in that formula.")
    ] = None,
    surface_factor: opt.SurfaceFactor = None,
    endurance: opt.Endurance = None,
    endurance_scale: opt.EnduranceScale = None,
    endurance_recovery: opt.EnduranceRecovery = None,
    residual_stress: Annotated[
        str | None, _text("--residual-stress", "Q", "At the notch, before the first load.")
    ] = None,
    gate: opt.Gate = None,
    one_pass: Annotated[
        bool, typer.Option("--one-pass", help="Take the life from the first pass, loops closed.")
    ] = False,
    repeat: Annotated[
        bool, typer.Option("--repeat", help="List the cycles of a repeat, not of the first pass.")
    ] = False,
    hours: opt.Hours = None,
    flights: opt.Flights = None,
    scatter_factor: opt.ScatterFactor = None,
    jobs: Annotated[
        int,
        typer.Option("--jobs", min=1, max=256, metavar="N", help="Cores to use, each on one file."),
    ] = 1,
    gauges: ros.Gauges = None,
    angles: ros.Angles = None,
    transverse_sensitivity: ros.Sensitivity = None,
    rosette: ros.RosetteName = None,
    tensor: ros.Tensor = None,
    criterion: gauge.Criterion = None,
    planes: gauge.Planes = None,
    poisson: ros.Poisson = None,
    time: ros.Times = None,
    start: ros.Start = None,
    end: ros.End = None,
    out: opt.CyclesOut = None,
    plot: opt.Plot = None,
    report_to: opt.Report = None,
    units: opt.Units = "si",
    as_json: opt.Json = False,
) -> None:
    """Fatigue damage and life, by Lindsey's method, strain-life or stress-life.

    A log or a test file supplies its own material, area, Kt and hours. Several files, several Kt
    or --compare give one table. With --gauges, or a log's --rosette, the life is a rosette's, on
    its critical plane.
    """
    from reduction.fatigue.options import DamageOptions
    from reduction.materials.library import load_material
    from rig.jobs.damage import DamageRequest, assess_file, assess_files
    from rig.render.damage import summarise_damage, summarise_damage_batch

    selection, kts = opt.selection(context.params), _kts(kt)
    options = DamageOptions(
        method=method,
        mean_stress=mean_stress,
        notch=notch,
        kt=kts[0] if kts else None,
        notch_radius=opt.quantity("--notch-radius", notch_radius, "length"),
        notch_sensitivity=notch_sensitivity,
        notch_length=opt.quantity("--notch-length", notch_length, "length"),
        surface_factor=surface_factor,
        endurance=endurance,
        endurance_scale=endurance_scale,
        endurance_recovery=endurance_recovery,
        residual_stress=opt.quantity(
            "--residual-stress", residual_stress, "stress", positive=False
        ),
        one_pass=one_pass,
        repeat=repeat,
        hours=hours,
        flights=flights,
        scatter_factor=scatter_factor,
    )
    page = opt.report_order(context, report_to, files)
    if gauge.wants_rosette(context.params):
        gauge.damage_at_rosette(files, context.params, options, out, plot, page)
        return
    inputs = [*files, *([Path(material)] if material else [])]
    if compare and method:
        raise InputError("--compare runs every method. Give either it or --method.")
    if len(files) == 1 and len(kts) <= 1 and not compare:
        with progress("Reducing") as report:
            result = assess_file(files[0], selection, material, options, report, gate=gate, out=out)
        data = result.to_json() if as_json else None
        present(summarise_damage(result, units), data, plot, inputs, page)
        return
    if out:
        raise InputError("--out: the table of cycles is for one file, one Kt and one method.")
    card = load_material(material) if material else None
    request = DamageRequest(selection, options, card, kts, compare, gate)
    with progress("Reducing") as report:
        batch = assess_files(files, request, jobs, report)
    if batch.results:
        summary = summarise_damage_batch(batch.results, units, batch.warnings)
        page = page and page.lacking(batch.failures)
        present(summary, batch.to_json() if as_json else None, plot, inputs, page)
    if batch.failures:
        raise InputError("\n".join(batch.failures))
