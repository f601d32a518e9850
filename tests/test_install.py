"""The package as a reader installs it, in a new environment outside the checkout."""

import os
import shutil
import subprocess
import sys

import pytest
import yaml

from tests.shared_data import ROOT

pytestmark = pytest.mark.built_book

STORED = """
import taxishare as ts
afternoon = ts.load_fleet_study().period("13:00", "14:30")
print(ts.experiment(afternoon, {"Meeting points": {}}, share=0.98, seeds=1).taxis[0])
"""


def run(*command, **options):
    finished = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


@pytest.mark.parametrize(("source", "chapter"), [("wheel", "03_milp"), ("git", "01_feasibility")])
def test_an_installed_copy_builds_a_chapter_though_gurobi_cannot_start(tmp_path, source, chapter):
    """Offline: `make install` has left every package in uv's cache."""
    uv = shutil.which("uv", path=f"{ROOT / '.venv/tools/bin'}{os.pathsep}{os.environ['PATH']}")
    if not uv:
        pytest.skip("uv is not installed; run `make install`")
    settings = {"UV_PROJECT_ENVIRONMENT": str(tmp_path / "env"), "UV_OFFLINE": "1"}
    settings |= {"UV_PYTHON": sys.executable, "GRB_LICENSE_FILE": str(tmp_path / "broken.lic")}
    (tmp_path / "broken.lic").write_text("TYPE=NODE\nEXPIRATION=2001-01-01\n")
    environment = os.environ | settings
    run(uv, "sync", "--frozen", "--no-dev", "--no-install-project", cwd=ROOT, env=environment)
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        run(uv, "build", "--wheel", "--out-dir", tmp_path, cwd=ROOT, env=environment)
        (package,) = tmp_path.glob("*.whl")
    python = tmp_path / "env" / "bin" / "python"
    run(uv, "pip", "install", "--python", python, "--no-deps", package, env=environment)

    assert list((tmp_path / "env/etc/jupyter/labconfig").rglob("taxishare.json"))

    own_cache = environment | {"TAXISHARE_CACHE": str(tmp_path / "cache")}
    assert int(run(python, "-c", STORED, cwd=tmp_path, env=own_cache)) > 1000
    assert not (tmp_path / "cache" / "runs").exists(), "The shipped result was not found."

    book = tmp_path / "some folder"
    lay_out = (
        "import sys, pathlib, taxishare.publish.layout as l; l.lay_out(pathlib.Path(sys.argv[1]))"
    )
    run(python, "-c", lay_out, book, cwd=tmp_path)
    # One chapter keeps this quick. Its links to the others would be warnings.
    (book / "_toc.yml").write_text(f"format: jb-book\nroot: notebooks/{chapter}\n")
    config = yaml.safe_load((book / "_config.yml").read_text())
    config["sphinx"]["config"]["suppress_warnings"] = ["myst.xref_missing"]
    (book / "_config.yml").write_text(yaml.safe_dump(config))
    first = run(python.with_name("taxishare"), "book", book, cwd=tmp_path, env=environment)
    assert first.strip() == str(book / "_build" / "html" / "index.html")
    page = (book / "_build" / "html" / "notebooks" / f"{chapter}.html").read_text("utf-8")
    left_out = "come from the package's own models, solved by HiGHS.</p>"
    assert (left_out in page.replace("&#x27;", "'")) == (chapter == "03_milp")
