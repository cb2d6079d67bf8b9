from sdco.cli import main
from sdco.course.lessons import worked_folder


def test_the_command_line_names_bad_input_in_one_line(tmp_path, capsys):
    (tmp_path / "broken.ipynb").write_text("{")
    for arguments, words in (
        (["release", str(worked_folder())], "holds the course's own notebooks"),
        (["release", str(tmp_path), "--sessions", "9"], "got '9'"),
        (["check", str(tmp_path / "absent.ipynb")], "does not exist"),
        (["check", str(tmp_path)], "broken.ipynb could not be read: it is not valid JSON"),
    ):
        assert main(arguments) == 2
        (line,) = capsys.readouterr().err.splitlines()
        assert words in line
