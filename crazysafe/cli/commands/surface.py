"""`crazysafe surface`: a model's zero surface, measured, exported and drawn."""

from pathlib import Path
from typing import Annotated

import typer

from crazysafe.cli.output import JsonFlag, print_json, print_table, progress_bars
from crazysafe.errors import CrazysafeError
from crazysafe.files import check_writable


def command(
    model: Annotated[Path, typer.Argument(metavar="MODEL.npz", help="A model from `fit`.")],
    mesh: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Export the surface: .obj, .ply or .stl.")
    ] = None,
    picture: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Draw geometry, samples, pseudo-inputs and surface: .png, .pdf or .svg.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Give the Chamfer distance of a model's outer zero surface; export it, or draw it."""
    from crazysafe.geometry.export import check_mesh_name, save_mesh
    from crazysafe.logs.report import check_format, save_figure
    from crazysafe.surface.model_file import load_model
    from crazysafe.surface.picture import model_figure
    from crazysafe.surface.zero_surface import chamfer, describe_chamfer, zero_surface

    for path, check_name in ((mesh, check_mesh_name), (picture, check_format)):
        if path is not None:
            check_name(path)
            check_writable(path, model)
    fitted = load_model(model)
    with progress_bars() as progress:
        surface = zero_surface(fitted, progress)
    distance = chamfer(surface, fitted.geometry)
    rows = {"Chamfer distance": describe_chamfer(distance)}
    if picture is not None:
        title = model.name.encode(errors="replace").decode()
        save_figure(model_figure(fitted, surface, title), picture)
        rows["Picture"] = str(picture)
    if mesh is not None:
        if surface is None:
            raise CrazysafeError(
                f"{model} has no zero surface to export: h > 0 wherever tried, so the model "
                "encloses nothing. Fit it again, with a --radius above 0"
            )
        save_mesh(surface, mesh)
        rows["Mesh"] = f"{mesh}, {len(surface.faces):,} triangles"
    if as_json:
        print_json({"chamfer_m": distance})
    else:
        print_table(rows)
