"""The package works away from the checkout."""

import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import wsnplan

ROOT = Path(__file__).parent.parent


def run(*command, **settings):
    done = subprocess.run(command, capture_output=True, text=True, **settings)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(folder):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)  # by way of the source archive
    return next(folder.glob("*.whl"))


def git_url(folder):
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "dist", "__pycache__"))
    for arguments in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test", "commit", "-m", "test"],
    ):
        run("git", *arguments, cwd=folder)
    return f"git+{folder.as_uri()}"


def installed(source, target):
    pip = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--target",
        target,
    ]
    run(*pip, source(target.with_name(f"{target.name}_source")))
    return {file.relative_to(target) for file in (target / "wsnplan").rglob("*") if file.is_file()}


def test_the_demo_runs_from_a_wheel_and_a_git_url_installs_the_same(tmp_path):
    target = tmp_path / "installed"
    assert installed(wheel, target) == installed(git_url, tmp_path / "cloned")
    # -S leaves out the editable install of the checkout; the dependencies come from this environment.
    libraries = {"PYTHONPATH": f"{target}:{sysconfig.get_path('purelib')}", "HOME": str(tmp_path)}
    printed = run(sys.executable, "-S", target / "bin" / "wsnplan", "demo", cwd=tmp_path, env=libraries)
    for name in ("plan.gpkg", "sensors.geojson", "plan.png", "report.html"):
        assert f"wsnplan-demo/{name}" in printed
        assert (tmp_path / "wsnplan-demo" / name).stat().st_size > 10_000
    summary = wsnplan.load(tmp_path / "wsnplan-demo" / "plan.gpkg").summary
    assert summary["goal_met"]
    assert summary["options"]["boundary"][0].startswith(str(target))
