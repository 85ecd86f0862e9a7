"""The example notebook, in a real kernel."""

import re
import sys
from pathlib import Path

import nbformat
from jupyter_client import KernelManager
from nbclient import NotebookClient

import ude

NOTEBOOK = Path(__file__).parents[2] / "examples/tube.ipynb"
WAITS_FOR_THE_BAR = """
import threading
updated, publisher = threading.Event(), get_ipython().display_pub
def publish(*args, real=publisher.publish, **options):
    real(*args, **options)
    if options.get("update"):
        updated.set()
publisher.publish = publish
ude.minimize(
    lambda params: params["x"], {"x": (0, 1)}, max_evaluations=2,
    callback=lambda run, candidate: not updated.wait(200),
);
"""


class Recording(NotebookClient):
    """Keeps the HTML of every display, also of those that are replaced later."""

    def process_message(self, msg, cell, cell_index):
        if html := msg["content"].get("data", {}).get("text/html"):
            cell.metadata.setdefault("shown", []).append(html)
        return super().process_message(msg, cell, cell_index)


def test_the_notebook_shows_live_progress_a_table_that_links_and_plots(tmp_path, monkeypatch):
    for variable in ("UDE_SPOOL", "IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(variable, str(tmp_path / variable))
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)  # they would hold a token
    notebook.cells.append(nbformat.v4.new_code_cell(WAITS_FOR_THE_BAR))
    manager = KernelManager(transport="ipc", ip=str(tmp_path / "kernel"))
    manager.kernel_spec.argv[0] = sys.executable
    client = Recording(notebook, manager, resources={"metadata": {"path": tmp_path}})
    with client.setup_kernel(cleanup_kc=True):
        for at, cell in enumerate(notebook.cells):
            client.execute_cell(cell, at)
        _, first, again, *plots, front, slow = [c for c in notebook.cells if c.cell_type == "code"]
        bar, table = (each.data["text/html"] for each in first.outputs)
        url, token = re.search(r'href="(.*?)/#/runs/.*?\?token=(.*?)"', table).groups()
        with ude.Client(url, token) as reader:
            status = reader.get_run("tube").status()

    assert '<progress value="12" max="12">' in bar
    assert "12 of 12" in table
    assert 12 < status.evaluations <= 24
    assert repr(status.best.value) in again.outputs[-1].data["text/plain"]
    figures = [cell.outputs[-1].data["application/vnd.plotly.v1+json"] for cell in plots]
    assert [each["data"][-1]["name"] for each in figures] == ["best so far", "best", "front"]
    assert "deflection" in front.outputs[0].data["text/html"]
    steps = re.findall(r'<progress value="(\d)"', "".join(slow.metadata["shown"]))
    assert list(dict.fromkeys(steps)) == ["0", "1", "2"]
    assert not [out for cell in notebook.cells for out in cell.get("outputs", ()) if "text" in out]
