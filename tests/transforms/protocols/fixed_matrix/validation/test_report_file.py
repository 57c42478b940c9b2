import re

import pytest

from transforms import SpecError


def test_the_report_is_one_file_whose_first_page_holds_the_verdict(sound, tmp_path):
    html = sound.save(tmp_path / "report.html").read_text("utf-8")
    page = re.sub(r"<script.*?</script>", "", html, flags=re.S)
    assert not re.search(r"""(src|href)="(?!data:)|@import|url\(""", page)
    first, _, rest = page.partition("<h2>Data and exclusions")
    assert all(
        words in first for words in ("Not passed", "simulated data", ">failed<", ">met<", "32 subjects")
    )
    titles = re.findall("<h2>(.*?)</h2>", rest)
    assert {"Methods", "Errors", "Baselines", "Amplitudes", "Robustness", "Limitations"} <= set(titles)
    assert f"Rank 1: subject {sound.worst['Subject'][0]}" in rest
    assert sound.protocol.matrices["model"].checksum() in rest


@pytest.mark.parametrize(
    ("name", "message"), [("report.pdf", "name a .html file"), ("no/r.html", "no folder")]
)
def test_a_report_is_not_written_where_it_cannot_be(sound, tmp_path, name, message):
    with pytest.raises(SpecError, match=message):
        sound.save(tmp_path / name)
    assert not list(tmp_path.iterdir())
