"""Install from a built wheel and from a local git URL, and use each outside the checkout.

    python tools/check_install.py

Each goes into a new virtual environment. The dependencies are borrowed from the one that runs this
script, which saves minutes; `pip check` there shows that the package's requirements are met.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
PIP = (sys.executable, "-m", "pip", "-q", "--disable-pip-version-check")

# Opens the app as `crazysafe gui` does, and closes it once the mission's preview is there.
OPEN_WINDOW = """
from PyQt5.QtCore import QSettings
from crazysafe.gui.app import create_app, dispose
from crazysafe.gui.window import Window
from crazysafe.mission.files import find_mission
import time

app = create_app()
window = Window(QSettings("settings.ini", QSettings.IniFormat))
window.open(find_mission("chair-legs"))
window.show()
for _ in range(100):
    app.processEvents()
    time.sleep(0.02)
assert window.isVisible() and window.grab().width() > 0
assert not window.banner.isVisible()
window.close()
dispose(window)
"""


def run(*command, **options):
    return subprocess.run(command, check=True, text=True, stdout=subprocess.PIPE, **options).stdout


def install(source, folder):
    """A new environment with crazysafe from `source`; returns its `bin` folder."""
    venv.create(folder, symlinks=True)
    python = folder / "bin" / "python"
    run(*PIP, "--python", python, "install", "--no-deps", source)
    own = run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip()
    # A path entry does not process the .pth files inside it, so the editable install stays out.
    Path(own, "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    found = run(python, "-c", "import crazysafe; print(crazysafe.__file__)")
    assert found.startswith(own), found
    return folder / "bin"


def fly(crazysafe, *arguments):
    summary = json.loads(run(crazysafe, *arguments, "--json"))
    assert summary["goal_reached"] and not summary["contact"], summary


def install_and_fly(source, folder):
    scripts = install(source, folder)
    fly(scripts / "crazysafe", "fly", "chair-legs", "--sim")
    return scripts


def use_everything(scripts):
    crazysafe = scripts / "crazysafe"
    for mission in ("chair-diagonal", "chair-headrest", "chair-swap", "wand"):
        fly(crazysafe, "fly", mission, "--sim")
    fly(crazysafe, "arm", "arm-bunny-online")

    command = [crazysafe, "virtual-drone", "--port", "0", "--mission", "chair-legs"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, **pipes) as drone:
        try:
            uri = re.search(r"udp://127\.0\.0\.1:\d+", drone.stdout.readline())[0]
            fly(crazysafe, "fly", "chair-legs", "--uri", uri, "--yes")
        finally:
            drone.terminate()

    on_screen = ["xvfb-run", "-a"] if shutil.which("xvfb-run") and shutil.which("xauth") else []
    settings = {} if on_screen else {"QT_QPA_PLATFORM": "offscreen"}
    run(*on_screen, scripts / "python", "-c", OPEN_WINDOW, env=os.environ | settings)


def main():
    run(*PIP, "check")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.chdir(folder)
        os.environ["XDG_CACHE_HOME"] = str(folder / "cache")
        run(*PIP, "wheel", "--no-deps", CHECKOUT)
        (wheel,) = folder.glob("crazysafe-*.whl")
        sources = {"wheel": wheel, "git": f"git+{CHECKOUT.as_uri()}"}
        with ThreadPoolExecutor() as pool:  # the first flight of each compiles for half a minute
            scripts, _ = pool.map(install_and_fly, sources.values(), map(folder.joinpath, sources))
        print("The wheel and the git URL install and fly")
        use_everything(scripts)
        print(f"{wheel.name}: the missions, the virtual drone and the window run")
        os.chdir(CHECKOUT)


if __name__ == "__main__":
    main()
