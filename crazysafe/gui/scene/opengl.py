"""Finding out whether this display has OpenGL."""

from functools import cache

from PyQt5.QtGui import QGuiApplication, QOffscreenSurface, QOpenGLContext


@cache
def has_opengl() -> bool:
    """Whether the 3D view would work: these platforms can make a context, but not show it."""
    if QGuiApplication.platformName() in ("offscreen", "minimal", "vnc", "linuxfb"):
        return False
    context, surface = QOpenGLContext(), QOffscreenSurface()
    surface.create()
    if not (context.create() and context.makeCurrent(surface)):
        return False
    try:
        from OpenGL import GL

        return context.format().version() >= (2, 1) and bool(GL.glGetString(GL.GL_VERSION))
    except Exception:  # PyOpenGL fails in many ways where it finds no library
        return False
    finally:
        context.doneCurrent()
