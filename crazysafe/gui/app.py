"""Starting the app."""

# PyQt declares that every getter may return None.
# mypy: disable-error-code="union-attr"

import gc
import os
import signal
import sys
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QEvent, QSettings, Qt, QTimer, QtMsgType, qInstallMessageHandler
from PyQt5.QtWidgets import QApplication

from crazysafe.errors import CrazysafeError
from crazysafe.gui.background import plain_message
from crazysafe.gui.launcher.preview import forget_models
from crazysafe.gui.theme import apply_theme
from crazysafe.gui.window import Window
from crazysafe.mission.files import find_mission

_FIRST_MISSION = "chair-legs"
_SIZE = 1500, 900
_DISPLAYS = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def run(path: Path | None) -> None:
    """Show the window, with `path` open in it, until it is closed."""
    app = create_app()
    window = Window(QSettings("crazysafe", "crazysafe"))
    sys.excepthook = lambda kind, error, trace: window.tell(plain_message(error))
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: QTimer.singleShot(0, window.quit))
    window.open(find_mission(_FIRST_MISSION))
    if path:
        window.open(path)
    room = app.primaryScreen().availableGeometry()
    window.resize(min(_SIZE[0], room.width()), min(_SIZE[1], room.height() - 40))
    window.show()
    app.exec()
    dispose(window)


def dispose(window: Window) -> None:
    """Free it while Qt still runs. Left until exit, its meshes would be reported as leaks."""
    sys.excepthook = sys.__excepthook__
    launcher = window.launcher
    parts = [window, launcher, launcher.view, launcher.view.hand, window.importer, window.dashboard]
    launcher.draft.history.blockSignals(True)  # it would tell of its own end
    window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    for part in parts:  # PyQt keeps the lambdas that refer to these
        part.__dict__.clear()
    forget_models()
    gc.collect()
    gc.unfreeze()


def create_app() -> QApplication:
    if sys.platform == "linux" and not any(map(os.environ.get, _DISPLAYS)):
        raise CrazysafeError("there is no display; without one, use `crazysafe report` and `fly`")
    # Without a graphics card, Mesa would draw on every core, and leave none to the flight.
    os.environ.setdefault("LP_NUM_THREADS", str(max((os.cpu_count() or 1) // 2, 1)))
    QApplication.setAttribute(
        Qt.ApplicationAttribute.AA_ShareOpenGLContexts
    )  # pyqtgraph compiles each shader once
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_EnableHighDpiScaling)
    qInstallMessageHandler(_explain_failed_start)
    app = QApplication(["crazysafe"])
    qInstallMessageHandler(None)
    apply_theme(app)
    _collect_garbage_here(app)
    return app


def _explain_failed_start(kind: Any, context: Any, message: str | None) -> None:
    if kind != QtMsgType.QtFatalMsg:
        print(message, file=sys.stderr)
        return
    advice = "check DISPLAY, and install the libraries that docs/gui.md lists"
    print(f"error: Qt cannot open a window; {advice}", file=sys.stderr, flush=True)
    os._exit(1)  # Qt would abort, with a core dump


def _collect_garbage_here(app: QApplication) -> None:
    """Qt crashes if a widget is freed on another thread. The timer also lets signals be handled."""

    def collect() -> None:
        counts = zip(gc.get_count(), gc.get_threshold(), strict=True)
        if due := [age for age, (count, most) in enumerate(counts) if count > most]:
            gc.collect(due[-1])

    gc.freeze()  # so that a full collection skips the modules, and does not hold up a frame
    gc.disable()
    timer = QTimer(app)
    timer.timeout.connect(collect)
    timer.start(250)
