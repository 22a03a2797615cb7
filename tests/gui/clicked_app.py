"""Run as a script: the app itself, made to fly a mission on a drone."""

import sys

from PyQt5.QtCore import QTimer

from crazysafe.cli.app import main
from crazysafe.gui import app
from crazysafe.gui.dashboard import live
from crazysafe.gui.scene import view


class Clicked(app.Window):
    def showEvent(self, event):
        self.launcher.panel.choices["crazyflie"].click()
        self.launcher.panel.uri.setEditText(sys.argv[2])
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._click)
        self._timer.start(100)

    def _click(self):
        for button in (self.launcher.panel.launch, self.dashboard.checklist.go):
            if button.isVisible():
                button.click()


if __name__ == "__main__":
    app.Window, view.has_opengl = Clicked, lambda: False
    live._CPU_SHARE, live._SLOWEST_FRAME = 0.05, 1.0
    main(["gui", sys.argv[1]])
