import nbclient
import nbformat

SLOW = """import sdco, sdco.core.progress, sdco.course.project4 as p
sdco.core.progress.QUIET_SECONDS = 0
sdco.solve_opf("case9", recover="logdet"), sdco.solve_nonlinear(**p.nonlinear_example(1));"""


def test_progress_in_a_notebook_is_not_painted_as_an_error():
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(SLOW)])
    outputs = nbclient.NotebookClient(notebook, timeout=None).execute().cells[0].outputs
    assert {output.name for output in outputs} == {"stdout"}
    said = "".join(output.text for output in outputs)
    assert "Log-det: " in said
    assert "Linearizing: " in said
