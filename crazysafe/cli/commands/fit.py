"""`crazysafe fit`: a mesh becomes an audited model file."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from crazysafe.cli.output import JsonFlag, note, print_json, print_table, progress_bars
from crazysafe.files import check_writable

if TYPE_CHECKING:
    from crazysafe.surface.model import Model

_PAPER, _SCANS = "Paper recipe", "Scans"


def command(
    geometry: Annotated[Path, typer.Argument(metavar="GEOMETRY", help="A mesh or a point cloud.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="MODEL.npz", help="The model file to write.")
    ],
    units: Annotated[
        Literal["m", "cm", "mm", "in"] | None, typer.Option(help="The file's unit of length.")
    ] = None,
    up: Annotated[
        Literal["z", "y"] | None,
        typer.Option(help="The file's upward axis; z unless it states one."),
    ] = None,
    height: Annotated[
        float | None, typer.Option(metavar="METRES", help="Scale the object to this height.")
    ] = None,
    on_floor: Annotated[
        bool, typer.Option("--on-floor", help="Centre the footprint on the origin, at z = 0.")
    ] = False,
    crop: Annotated[
        tuple[float, float, float, float, float, float] | None,
        typer.Option(
            metavar="XMIN YMIN ZMIN XMAX YMAX ZMAX",
            help="Keep only this box: in metres with z up, before --on-floor moves anything.",
            rich_help_panel=_SCANS,
        ),
    ] = None,
    drop_strays: Annotated[
        bool,
        typer.Option(
            "--drop-strays",
            help="Leave out points and scraps that float apart from the rest.",
            rich_help_panel=_SCANS,
        ),
    ] = False,
    columns: Annotated[
        tuple[str, str, str] | None,
        typer.Option(
            metavar="X Y Z",
            help="A table's columns of the position, by name or by number from 1.",
            rich_help_panel=_SCANS,
        ),
    ] = None,
    radius: Annotated[
        float, typer.Option(metavar="METRES", help="The robot's radius, propellers included.")
    ] = 0.07,
    recipe: Annotated[
        Literal["distance", "paper"],
        typer.Option(help="What the GP learns. With --radius 0, `paper` is the literal method."),
    ] = "distance",
    kernel: Annotated[
        Literal["matern32", "se"], typer.Option(help="The GP's kernel.")
    ] = "matern32",
    inducing: Annotated[
        int | None,
        typer.Option(metavar="M", help="Pseudo-inputs. By default, as many as the shape needs."),
    ] = None,
    full: Annotated[bool, typer.Option("--full", help="A full GP, not a sparse one.")] = False,
    samples: Annotated[
        tuple[int, int, int] | None,
        typer.Option(
            metavar="ON OUT IN",
            help="Samples on, outside and inside the surface; 801 700 700 by default.",
            rich_help_panel=_PAPER,
        ),
    ] = None,
    sample_offset: Annotated[
        float | None,
        typer.Option(
            metavar="METRES",
            help="How far off the surface they lie; by default 4% of the longest side.",
            rich_help_panel=_PAPER,
        ),
    ] = None,
    variance_weight: Annotated[
        float | None,
        typer.Option(
            metavar="C", help="h = mean + C * variance; 4 by default.", rich_help_panel=_PAPER
        ),
    ] = None,
    iterations: Annotated[
        int | None,
        typer.Option(metavar="N", help="Of L-BFGS; 15 by default.", rich_help_panel=_PAPER),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit a barrier to an obstacle, and prove that it encloses the obstacle."""
    from crazysafe.geometry.load import GLTF_SUFFIXES, load_geometry
    from crazysafe.surface.fit.api import checked_settings, fit_model
    from crazysafe.surface.model_format import check_model_name
    from crazysafe.surface.zero_surface import chamfer, describe_chamfer, zero_surface

    check_writable(output, geometry)
    check_model_name(output)
    settings = checked_settings(
        radius=radius,
        recipe=recipe,
        kernel=kernel,
        inducing=inducing,
        full=full,
        samples=samples,
        sample_offset=sample_offset,
        variance_weight=variance_weight,
        iterations=iterations,
    )
    if up is None and geometry.suffix.lower() in GLTF_SUFFIXES:
        note("note: glTF files are normally Y-up; add --up y if the height looks wrong")
    with progress_bars() as progress:
        progress("Reading", 0.0)
        placed = load_geometry(
            geometry,
            columns=columns,
            units=units,
            up=up,
            height=height,
            on_floor=on_floor,
            crop=crop,
            drop_strays=drop_strays,
        )
        progress("Reading", 1.0)
    for remark in placed.notes:
        note(f"note: {remark}")
    with progress_bars() as progress:
        model = fit_model(replace(placed, notes=()), settings, progress)
        summary, rows = model.summary(), {"Model": str(output)} | _rows(model)
        if radius == 0:
            distance = chamfer(zero_surface(model, progress), model.geometry)
            summary["chamfer_m"], rows["Chamfer distance"] = distance, describe_chamfer(distance)
    model.save(output)
    if as_json:
        print_json(summary)
    else:
        print_table(rows)
    for warning in model.warnings():
        note(f"warning: {warning}")
    if model.audit.verdict == "failed":
        raise typer.Exit(1)


def _rows(model: "Model") -> dict[str, str]:
    audit, covered = model.audit, "the points" if model.geometry.is_cloud else "the geometry"
    within = f"within {model.radius:g} m of {covered}"
    tried = f"the points tried {within}"
    if model.radius == 0:
        within, tried = "on the surface", "the surface, which is left exposed"
    x, y, z = model.geometry.extents
    meaning = {
        "proved": f"h < 0 everywhere {within}",
        "sampled": f"h < 0 at every point tried {within}, without a proof",
        "failed": f"h >= 0 at {audit.exposed:.2%} of {tried}; do not fly it",
    }
    rows = {
        "Size": f"{x:.3f} m along x, {y:.3f} m along y, {z:.3f} m high",
        **_gp_rows(model),
        "Audit": f"{audit.verdict}: {meaning[audit.verdict]}",
    }
    if audit.mean_loss is not None and audit.worst_loss is not None:
        mean, worst = 1000 * audit.mean_loss, 1000 * audit.worst_loss
        rows["Free space lost"] = f"{mean:.1f} mm on average, {worst:.1f} mm at worst"
    if model.floor:
        height = round(model.floor.height, 3) + 0.0
        rows["Floor"] = f"at z = {height:.3f} m; a mission takes it with `floor: model`"
    return rows | audit.coverage.rows()


def _gp_rows(model: "Model") -> dict[str, str]:
    settings, part = model.settings, model.parts[0]
    count = f"none: a full GP on {model.inducing} samples" if settings.full else str(model.inducing)
    if settings.samples is None:
        return {"Pseudo-inputs": count + f" in {len(model.parts)} parts" * (len(model.parts) > 1)}
    (on, outside, inside), kernel = settings.samples, part.posterior.kernel
    lengths = ", ".join(f"{length:.3g}" for length in dict.fromkeys(kernel.lengths))
    return {
        "Samples": f"{on} on the surface, and {outside} outside and {inside} inside it "
        f"by {settings.sample_offset:.3g} m",
        "Pseudo-inputs": count,
        "Kernel": f"{kernel.name}: length {lengths} m, variance {kernel.variance:.3g}, "
        f"noise variance {part.posterior.noise[0]:.3g}",
        "Barrier": f"h = mean + {part.variance_weight:g} * variance - {part.offset:.3g}",
    }
