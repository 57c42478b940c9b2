import pytest
from django.template import Context, Template

VERDICT = "Use <b>: it is 1.5% better. Errors are higher for LVH: 137 µV."


@pytest.mark.parametrize(
    ("characters", "expected"),
    [
        (100, "Use &lt;b&gt;: it is 1.5% better. Errors are higher for LVH: 137 µV."),
        (57, "Use &lt;b&gt;: it is 1.5% better. …"),
        (18, "Use &lt;b&gt;: it is …"),
    ],
)
def test_a_shortened_verdict_never_ends_inside_a_number(characters, expected):
    page = Template("{{ verdict|first_sentences:characters }}")
    assert page.render(Context({"verdict": VERDICT, "characters": characters})) == expected
