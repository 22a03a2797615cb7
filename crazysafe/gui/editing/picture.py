"""What the editor's scene shows of a sketch, and the line of help above it."""

from dataclasses import replace

import numpy as np

from crazysafe.gui import theme
from crazysafe.gui.editing import edits
from crazysafe.gui.editing.handles import AnyMission, Handle, stops
from crazysafe.gui.editing.pointing.marks import STATION
from crazysafe.gui.editing.sketch import Sketch
from crazysafe.gui.scene.drawables import Drawable, Label, Lines, Points
from crazysafe.gui.scene.scenery import Scenery, build_scenery, highlighted_route
from crazysafe.gui.scene.shapes import dashes

_LIFT = "Shift-drag or ↕ sets the height"


def scenery_of(sketch: Sketch, loaded: Scenery, close_up: bool) -> Scenery:
    """With the shadows for as long as they hold. A close-up makes no room for the stations."""
    stations = np.reshape([*sketch.stations.values()], (-1, 3))
    scenery = build_scenery(sketch.stage, None if close_up else stations)
    layer, legend = dict(scenery.layer), dict(scenery.legend)
    if sketch.has_shadows and "no light" in loaded.layer:
        layer["no light"], legend["shadow"] = loaded.layer["no light"], loaded.legend["shadow"]
    for channel, place in sketch.stations.items():
        layer[f"station {channel}"] = Label(np.array(place), f"station {channel}", STATION)
    feet = stations * [1, 1, 0] + [0, 0, sketch.stage.floor]
    layer["stands"] = Lines(np.stack([feet, stations], axis=1), theme.translucent(STATION, 0.3))
    layer["stations"] = Points(stations, STATION, 10)
    for index, entry in enumerate(sketch.mission.obstacles):
        if len(path := np.array(stops(entry))) > 1:
            colour = theme.translucent(theme.OBSTACLE, 0.6)
            layer[f"way of obstacle {index}"] = Lines(dashes(path[:, 1:]), colour, 1.5)
    wrong = np.reshape([sketch.places[handle] for handle in sketch.faults], (-1, 3))
    layer["faults"] = Points(wrong, theme.BAD, 13)
    return replace(scenery, layer=layer, legend=legend)


def edit_layer(sketch: Sketch, drone: int) -> dict[str, Drawable]:
    """Among several routes, the one that is being edited."""
    names = sketch.stage.names
    layer = highlighted_route(sketch.stage, names[drone]) if len(names) > 1 else {}
    dashed = dashes(sketch.stage.routes[names[drone]])  # a solid line is a simulated path
    return {
        key: replace(each, segments=dashed) if isinstance(each, Lines) else each
        for key, each in layer.items()
    }


def hint(mission: AnyMission, selection: Handle | None, can_add: bool, is_adding: bool) -> str:
    if is_adding:
        parts = ["Click to add a point after the selected one", "Esc when done"]
    elif selection is None:
        parts = ["Drag a point or an obstacle", *["Double-click to add a point"] * can_add]
        parts.append("Drag elsewhere to look around")
    elif selection.kind != "obstacle":
        parts = [
            "Drag to move",
            _LIFT,
            *["Delete removes it"] * edits.can_remove(mission, selection),
        ]
    elif getattr(mission.obstacles[selection.row], "body", None):
        parts = ["This place is for simulation: in a real flight, motion capture says where it is"]
    else:
        parts = ["Drag to move", "The ring turns it", _LIFT]
    return "  ·  ".join(parts)
