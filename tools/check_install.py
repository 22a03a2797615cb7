"""Install from a built wheel and from a local git URL, and use each outside the checkout.

    python tools/check_install.py

Each goes into a new virtual environment. The dependencies are borrowed from the one that runs this
script, which saves minutes; `pip check` there shows that the package's requirements are met.
What numba has compiled in the checkout is borrowed too. It takes that only for the same source.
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
from contextlib import chdir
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


def package_in(environment):
    (package,) = environment.glob("lib/*/site-packages/crazysafe")
    return package


def lend_compiled_code(package):
    source = CHECKOUT / "crazysafe"
    for each in source.rglob("__pycache__/*.nb[ic]"):
        copy = package / each.relative_to(source)
        if copy.parent.is_dir():
            shutil.copy(each, copy)


def contents(environment):
    package = package_in(environment)
    files = (each for each in package.rglob("*") if "__pycache__" not in each.parts)
    return {each.relative_to(package): each.read_bytes() for each in files if each.is_file()}


def check_missions(folder):
    run(*PIP, "check")
    run(*PIP, "wheel", "--no-deps", CHECKOUT)
    (wheel,) = folder.glob("crazysafe-*.whl")
    crazysafe = install(wheel, folder / "wheel") / "crazysafe"
    lend_compiled_code(package_in(folder / "wheel"))
    for mission in ("chair-legs", "wand"):
        fly(crazysafe, "fly", mission, "--sim")
    fly(crazysafe, "arm", "arm-bunny-online")
    run(install(f"git+{CHECKOUT.as_uri()}", folder / "git") / "crazysafe", "--help")
    assert contents(folder / "git") == contents(folder / "wheel")
    print(f"{wheel.name} and the git URL install the same, and the missions run")


def check_link_and_window(folder):
    scripts = folder / "wheel" / "bin"
    crazysafe = scripts / "crazysafe"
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
    print("The virtual drone and the window run")


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch).resolve()
        os.environ["XDG_CACHE_HOME"] = str(folder / "cache")
        with chdir(folder):
            check_missions(folder)
            check_link_and_window(folder)


if __name__ == "__main__":
    main()
