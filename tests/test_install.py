import os
import subprocess
import sys
import zipfile
from importlib.metadata import version

from hatchling.builders.wheel import WheelBuilder

from tests.helpers import ROOT


def test_the_wheel_works_from_an_empty_folder_with_no_writable_home(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    site, work, home = tmp_path / "site", tmp_path / "work", tmp_path / "home"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    installed = set(site.rglob("*"))
    work.mkdir()
    home.write_text("A file, so that not even root can make a folder under it.")
    settings = {"PYTHONPATH": site, "HOME": home, "PYTHONDONTWRITEBYTECODE": "1"}
    env = {"PATH": os.environ["PATH"]} | {name: str(value) for name, value in settings.items()}

    def python(*words):
        return subprocess.check_output([sys.executable, *words], cwd=work, env=env, text=True)

    assert str(site) in python("-c", "import bai_cli; print(bai_cli.__file__)")
    python("-m", "bai_cli", "run", "strategy=as_aipw", "seeds=10", "budget=100")
    python("-m", "bai_cli", "plot")
    assert (work / "outputs/figures/regret.png").exists()
    assert set(site.rglob("*")) == installed


def test_a_closed_form_run_starts_without_numba(tmp_path):
    code = "import sys, bai_cli; bai_cli.run('seeds=10'); print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path).strip() == b"False"


def test_the_version_is_one_line(bai):
    assert bai("--version").out == f"bai {version('bai-cli')}\n"
