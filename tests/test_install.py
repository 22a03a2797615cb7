"""Starting on computers that differ from the developer's."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import crazysafe

ROOT = Path(__file__).parents[1]


def test_linux_on_arm_asks_for_nothing_that_has_no_wheel_there():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    left_out = {
        each.name
        for each in map(Requirement, listed)
        if each.marker and not each.marker.evaluate({"platform_machine": "aarch64"})
    }
    assert left_out == {"PyQt5", "lib3mf"}


@pytest.mark.skipif(os.name != "posix", reason="the stand-in for Python is a shell script")
@pytest.mark.parametrize("programs", ["bin", "Scripts"])
def test_run_replaces_an_environment_of_too_old_a_python(tmp_path, programs):
    def script(path, text):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"#!/bin/sh\n{text}\n")
        path.chmod(0o755)
        return path

    def run(python):
        environment = os.environ | {"PYTHON": str(python)}
        return subprocess.run([tmp_path / "run", "a b"], env=environment, capture_output=True)

    for name in ("run", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    old, _ = (script(tmp_path / ".venv/bin" / name, "exit 1") for name in ("python", "pip"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path / ".venv/installed")
    refused = run(old)
    assert refused.returncode == 2 and b"Python 3.11 to 3.14" in refused.stderr and old.exists()
    made = f"{tmp_path}/.venv/{programs}"
    new = script(
        tmp_path / "new",
        f"""case "$2" in
        venv) rm -r "$4"; mkdir -p {made}; cp "$0" {made}/python; cp "$0" {made}/pip;;
        pip) ln -s /bin/echo {made}/crazysafe;;
        esac""",
    )
    assert run(new).stdout == b"a b\n"
    assert run(old).stderr == b""  # nothing is left to install


@pytest.mark.skipif(os.name != "posix", reason="the stand-in for Python is a shell script")
def test_run_keeps_an_environment_that_only_lacks_pip(tmp_path):
    """As one that uv made does."""
    for name in ("run", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    (programs := tmp_path / ".venv/bin").mkdir(parents=True)
    for name in ("python", "crazysafe"):
        (programs / name).write_text(f'#!/bin/sh\necho "$2" >> {tmp_path}/calls\n')
        (programs / name).chmod(0o755)
    subprocess.run([tmp_path / "run"], env=os.environ | {"PYTHON": "false"}, check=True)
    assert (tmp_path / "calls").read_text().splitlines()[1:3] == ["ensurepip", "pip"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems keep the cache elsewhere")
@pytest.mark.parametrize("shared", [False, True])
def test_numba_needs_no_writable_package_or_home(tmp_path, shared):
    """A file stands where each cache would be, which stops root too."""
    package, folder = tmp_path / "crazysafe", tmp_path / f"crazysafe-numba-{os.getuid()}"
    package.mkdir()
    for name in ("__init__.py", "errors.py", "numba_cache.py"):
        shutil.copy(Path(crazysafe.__file__).with_name(name), package)
    (package / "loop.py").write_text("import numba\n@numba.njit(cache=True)\ndef f(): return 1")
    (blocked := package / "__pycache__").touch()
    if shared:
        folder.mkdir()
        folder.chmod(0o777)
    environment = {"HOME": str(blocked), "TMPDIR": str(tmp_path)}
    program = "from crazysafe.loop import f; print(f.stats.cache_path)"
    path = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=environment)
    assert path.decode().startswith("None" if shared else str(folder))
