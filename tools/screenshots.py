"""Photograph each screen of the desktop app, at the size of a 1366 × 768 laptop.

    xvfb-run -s "-screen 0 1600x1000x24" python tools/screenshots.py FOLDER [TOUR ...]

docs/images/dashboard.png and launcher.png come from the tours `flight` and `launcher`.
"""

import shutil
import sys
from pathlib import Path

from driving import flight_time, launch, open_mission, open_window, wait, wait_for
from PIL import Image
from PyQt5.QtCore import Qt
from PyQt5.QtGui import QImage
from PyQt5.QtTest import QTest

from crazysafe.files import shipped


def photograph(window):
    """The window as the screen shows it."""
    image = window.screen().grabWindow(window.winId()).toImage()
    image = image.convertToFormat(QImage.Format_RGB888)
    pixels, size = image.constBits().asstring(image.sizeInBytes()), (image.width(), image.height())
    return Image.frombytes("RGB", size, pixels, "raw", "RGB", image.bytesPerLine())


def launcher(window, shoot):
    open_mission(window, "chair-diagonal")
    wait_for(lambda: window.launcher.outlook.forecast)
    shoot("launcher")
    window.launcher.view.switch.click()
    window.launcher.panel.choices["crazyflie"].click()
    window.open(Path("missing.yaml"))
    shoot("launcher-flat")
    window.launcher.view.switch.click()


def flight(window, shoot):
    dashboard = window.dashboard
    open_mission(window, "chair-headrest")
    launch(window, "virtual")
    shoot("checklist")
    dashboard.checklist.go.click()
    history = dashboard.live.history
    wait_for(lambda: flight_time(window) > 1 and history.tracks().first.last("x") < -0.45)
    shoot("dashboard", settle=0)
    wait_for(lambda: dashboard.replay)
    dashboard.timeline.slider.setValue(len(dashboard.replay.track) // 2)
    shoot("replay")
    dashboard.view.switch.click()
    shoot("replay-flat")
    dashboard.view.switch.click()


def keyboard(window, shoot):
    open_mission(window, "chair-headrest")
    launch(window, keyboard=True)
    window.dashboard.checklist.go.click()
    wait_for(lambda: flight_time(window) > 3.5)
    QTest.keyPress(window, Qt.Key_D)
    wait(3)
    shoot("keyboard", settle=0)
    window.dashboard.stop.click()
    wait_for(lambda: window.dashboard.replay)


def drones(window, shoot):
    dashboard = window.dashboard
    open_mission(window, "chair-swap")
    window.launcher.panel.choices["crazyflie"].click()
    shoot("drones-launcher")
    launch(window)
    dashboard.checklist.go.click()
    wait_for(lambda: flight_time(window) > 7)
    shoot("drones", settle=0)
    wait_for(lambda: dashboard.replay)
    dashboard.timeline.slider.setValue(2 * len(dashboard.replay.tracks) // 3)
    dashboard.picker.setCurrentRow(2)
    dashboard.view.switch.click()
    shoot("drones-replay-flat")
    dashboard.view.switch.click()


def mesh(window, shoot):
    importer = window.importer
    window.open(Path(shutil.copy(shipped("models") / "chair.obj", ".")))
    wait_for(lambda: importer.fit.isEnabled() and not importer.worker.busy)
    shoot("import")
    importer.fit.click()
    shoot("fitting", settle=2)
    wait_for(importer.fly.isVisible, 300)
    shoot("fitted")


def arm(window, shoot):
    dashboard = window.dashboard
    open_mission(window, "arm-bunny")
    shoot("arm-launcher")
    open_mission(window, "arm-bunny-online")
    launch(window)
    shoot("arm-checklist")
    dashboard.checklist.go.click()
    wait_for(lambda: flight_time(window) > 3)
    shoot("arm", settle=0)
    wait_for(lambda: dashboard.replay)
    window.open(dashboard.replay.path)
    wait_for(lambda: not dashboard.loader.busy)
    dashboard.view.switch.click()
    shoot("arm-replay-flat")


def main():
    folder = Path(sys.argv[1]).absolute()
    tours = {tour.__name__: tour for tour in (launcher, flight, keyboard, drones, mesh, arm)}
    with open_window() as window:

        def shoot(name, settle=0.3):
            wait(settle)
            photograph(window).save(folder / f"{name}.png", optimize=True)

        for name in sys.argv[2:] or tours:
            tours[name](window, shoot)


if __name__ == "__main__":
    main()
