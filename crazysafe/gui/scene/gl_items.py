"""Drawables as pyqtgraph's OpenGL items."""

from typing import Any

import numpy as np
import pyqtgraph as pg
import pyqtgraph.opengl as gl
from OpenGL import GL
from pyqtgraph.opengl.GLGraphicsItem import GLOptions
from pyqtgraph.opengl.shaders import FragmentShader, ShaderProgram, VertexShader

from crazysafe.geometry.shape import Geometry
from crazysafe.gui.scene.drawables import Lines, Mesh, Points

_VERTEX = """
uniform mat4 u_mvp; uniform mat3 u_normal;
attribute vec4 a_position; attribute vec3 a_normal; attribute vec4 a_color;
varying vec4 v_color;
void main() {
    vec3 n = normalize(u_normal * a_normal);
    v_color = %s;
    gl_Position = u_mvp * a_position;
}
"""
_FRAGMENT = """
#ifdef GL_ES
precision mediump float;
#endif
varying vec4 v_color;
void main() { gl_FragColor = v_color; }
"""


def _shader(name: str, colour: str) -> ShaderProgram:
    return ShaderProgram(name, [VertexShader(_VERTEX % colour), FragmentShader(_FRAGMENT)])


# Users' faces are wound either way, so each is lit on the side that faces the camera.
_LIT = _shader(
    "crazysafe-lit",
    "vec4(a_color.rgb * (0.58 + 0.42 * dot(sign(n.z) * n, vec3(-0.36, 0.71, 0.6))), a_color.a)",
)
_GLASS = _shader(
    "crazysafe-glass", "vec4(a_color.rgb, a_color.a * (0.3 + 1.6 * pow(1.001 - abs(n.z), 3.0)))"
)

_SOLID = GLOptions["translucent"] | {"glDepthMask": (True,)}
_SEE_THROUGH = _SOLID | {"glDepthMask": (False,)}
_BEHIND = _SOLID | {GL.GL_DEPTH_TEST: False}
_FINISHES = {
    "floor": (None, _SOLID | {GL.GL_CULL_FACE: True}, -3),
    "shadow": (None, _BEHIND, -2),
    "faceted": (_LIT, _SOLID, 0),
    "smooth": (_LIT, _SOLID, 0),
    "glass": (_GLASS, _SEE_THROUGH, 2),
}
"""The shader, the OpenGL state, and the place in the order of drawing."""


class _MeshData(gl.MeshData):
    """With normals found by array operations; pyqtgraph's own loop takes seconds."""

    def __init__(self, geometry: Geometry, smooth: bool) -> None:
        vertices, faces = geometry.vertices, geometry.faces
        a, b, c = vertices[faces].transpose(1, 0, 2)
        of_faces = np.cross(b - a, c - a).repeat(3, axis=0)
        if not smooth:
            vertices, faces = vertices[faces.ravel()], np.arange(faces.size).reshape(-1, 3)
        normals = np.column_stack(
            [np.bincount(faces.ravel(), n, len(vertices)) for n in of_faces.T]
        )
        lengths = np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
        self._normals = (normals / lengths).astype(np.float32)
        super().__init__(vertices, faces)

    def vertexNormals(self, indexed: str | None = None) -> Any:
        return self._normals


def new_item(drawable: Mesh | Lines | Points) -> Any:
    if isinstance(drawable, Mesh):
        shader, options, order = _FINISHES[drawable.finish]
        item = gl.GLMeshItem(shader=shader, glOptions=options)
    elif isinstance(drawable, Lines):
        options = _BEHIND if drawable.ground or drawable.on_top else _SOLID
        item = gl.GLLinePlotItem(mode="lines", glOptions=options)
        order = 3 if drawable.on_top else -1 if drawable.ground else 1
    else:
        item, order = gl.GLScatterPlotItem(glOptions=_SOLID), 1
    item.setDepthValue(order)
    return item


def fill_item(item: Any, drawable: Mesh | Lines | Points, previous: object, scale: float) -> None:
    """Make `item`, which shows `previous`, show `drawable`. `scale` is the screen's pixel ratio."""
    colour = pg.mkColor(drawable.colour).getRgbF()
    if isinstance(drawable, Mesh):
        if getattr(previous, "geometry", None) is not drawable.geometry:
            item.setMeshData(meshdata=_MeshData(drawable.geometry, drawable.finish != "faceted"))
        item.setColor(colour)
        item.setTransform(pg.Transform3D(*drawable.matrix.ravel()))
    elif isinstance(drawable, Lines):
        points = drawable.segments.reshape(-1, 3)
        item.setData(pos=points, color=colour, width=drawable.width * scale)
    else:
        item.setData(pos=drawable.points, color=colour, size=drawable.size * scale)
