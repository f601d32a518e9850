"""A real JupyterLab on loopback, driven through Chromium."""

import json
import os
import secrets
import subprocess
import sys
import time
from contextlib import contextmanager

from tests.shared_data import ROOT

NO_NEWS = {"fetchNews": "false", "checkForUpdates": False}
PANEL = "window.jupyterapp?.shell.currentWidget"


@contextmanager
def jupyter_lab(folder, home):
    """Serve a folder, with all of Jupyter's own files in `home`. Gives its address and token."""
    file = home / "config/lab/user-settings/@jupyterlab/apputils-extension"
    file.mkdir(parents=True)
    (file / "notification.jupyterlab-settings").write_text(json.dumps(NO_NEWS))
    places = {f"JUPYTER_{name}_DIR": str(home / name.lower()) for name in ("CONFIG", "RUNTIME")}
    places |= {"JUPYTER_DATA_DIR": str(home / "data"), "JUPYTER_TOKEN": secrets.token_hex()}
    places["JUPYTER_CONFIG_PATH"] = str(ROOT / "book" / "jupyter")  # as installing puts in place
    flags = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--expose-app-in-browser",
    ]
    flags += ["--LabApp.extension_manager=readonly"]  # the usual one asks PyPI for a list
    with (home / "log").open("w") as log:
        command = [sys.executable, "-m", "jupyterlab", *flags]
        server = subprocess.Popen(command, cwd=folder, env=os.environ | places, stderr=log)
    try:
        while not (started := list(home.glob("runtime/jpserver-*-open.html"))):
            assert server.poll() is None, (home / "log").read_text()
            time.sleep(0.2)
        details = json.loads(next(started[0].parent.glob("jpserver-*.json")).read_text())
        yield details["url"], details["token"]
    finally:
        server.terminate()
        server.wait()


def run_all(page, address, token, notebook):
    """Open a notebook, choose Run All Cells, and wait until its prose has been evaluated."""
    page.set_default_timeout(240_000)
    page.goto(f"{address}lab/tree/{notebook}?reset&token={token}")
    page.wait_for_function(f"{PANEL}?.sessionContext?.session?.kernel?.status === 'idle'")
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu-itemLabel").get_by_text("Run All Cells", exact=True).click()
    page.wait_for_function(
        f"""{PANEL}.content.widgets.every(({{ model }}) => model.type !== "markdown"
                || !model.sharedModel.source.includes("{{eval}}")
                || model.getMetadata("user_expressions"))
            || document.querySelector("[data-mime-type='application/vnd.jupyter.stderr']")"""
    )


def restart_and_run_all(page):
    """Restart the open notebook's kernel, and wait until all its cells have run again."""
    page.evaluate(f"async () => {{ await {PANEL}.sessionContext.restartKernel(); }}")
    page.wait_for_function(f"{PANEL}.sessionContext.session.kernel.status === 'idle'")
    page.evaluate(
        "async () => { await window.jupyterapp.commands.execute('notebook:run-all-cells'); }"
    )
