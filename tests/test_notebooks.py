from pathlib import Path

import nbclient
import nbformat
import pytest

FOLDER = Path(__file__).parents[1] / "notebooks"


def written_outputs(notebook):
    """For each cell in one piece, since the kernel splits printed text where its timer happens to fall."""
    return [
        "".join(output.get("text") or output.data["text/plain"] for output in cell.outputs)
        for cell in notebook.cells
        if cell.get("outputs")
    ]


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)
@pytest.mark.slow
def test_a_notebook_runs_and_gives_its_stored_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    stored = written_outputs(notebook)
    # On a busy machine verify would skip some checks for lack of time.
    notebook.cells.insert(0, nbformat.v4.new_code_cell("import exactld; exactld.limits.proof_seconds = 200"))
    nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": FOLDER}}).execute()
    for cell in notebook.cells:  # a progress bar, or Matplotlib's note on its fonts
        if "outputs" in cell:
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    assert stored and written_outputs(notebook) == stored
