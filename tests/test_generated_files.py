import pytest

from scripts.generated import ROOT, generated_files

FILES = generated_files()


@pytest.mark.parametrize("name", FILES)
def test_the_file_is_what_the_code_generates(name):
    assert (ROOT / name).read_text(encoding="utf-8") == FILES[name], "run scripts/generate"
