import io
import json
import zipfile

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.urls import reverse

import transforms
from studyhub.matrices import services
from studyhub.recordings.signals import load_signal
from tests.support.importing import fill
from transforms import formats, matrices
from transforms.methods.card import Card
from transforms.simulation import simulate_subject

WEIGHTS = np.array([[0.5, -1.0], [0.25, 2.0]])
APPLY = "/studies/trial/matrices/apply/"


def planted(scale=1.0, **card):
    card = Card(**{"name": "Planted", "citation": "A test"} | card)
    return transforms.Transformation.from_weights(["I", "V2"], ["V1", "V3"], WEIGHTS * scale, card=card)


@pytest.fixture
def matrix(study):
    return services.add_matrix(study, None, planted(), "A test")


def url(name, matrix):
    return reverse(f"matrices:{name}", args=[matrix.study.slug, matrix.reference])


def test_new_numbers_make_a_new_version_and_the_same_do_not(study, matrix):
    assert services.add_matrix(study, None, planted(), "Again") == matrix
    second = services.add_matrix(study, None, planted(2), "A test")
    assert (second.version, second.checksum != matrix.checksum) == (2, True)
    assert services.find_matrix(study, "Planted") == second
    assert (
        services.find_matrix(study, "Planted (v1)") == services.find_matrix(study, str(matrix.pk)) == matrix
    )


def test_a_reference_is_never_read_as_a_path(study, tmp_path):
    (tmp_path / "m.json").write_bytes(matrices.export(planted(), "json"))
    with pytest.raises(transforms.TransformsError, match="not in this study's library"):
        services.find_matrix(study, str(tmp_path / "m.json"))


@pytest.mark.parametrize("form", ["json", "csv"])
def test_an_export_loads_without_a_database_and_is_audited(study, matrix, owner, client, tmp_path, form):
    path = tmp_path / f"matrix.{form}"
    path.write_bytes(client.get(url("export", matrix), {"format": form}).content)
    np.testing.assert_array_equal(transforms.load(path).affine()[0], WEIGHTS)
    assert study.events.filter(verb="exported", actor="owner", target_id=matrix.pk).count() == 1


def test_every_built_in_matrix_has_a_page_and_every_format_that_holds_it(study, owner, client):
    for each in services.built_in_matrices(study):
        assert each.checksum in client.get(each.get_absolute_url()).text
        for form in matrices.FORMATS:
            response = client.get(url("export", each), {"format": form}, follow=True)
            assert ("Content-Disposition" in response) == (not matrices.refusal(each.transformation, form))


def test_import_needs_a_citation_and_keeps_the_orientation(study, owner, client):
    def post(**fields):
        file = SimpleUploadedFile("paper.csv", b"lead;I;V2\nV1;0,5;0,25\nV3;-1;2\n")
        return client.post(
            reverse("matrices:import", args=[study.slug]), {"file": file, "rows": "targets"} | fields
        )

    assert "paper.csv: Citation: " in post().context["form"].non_field_errors()[0]
    assert not study.matrices.exists()
    post(citation="Table 2")
    fitted = study.matrices.get().transformation
    np.testing.assert_array_equal(fitted.affine()[0], WEIGHTS)
    assert fitted.card.citation == "Table 2"


def test_only_an_owner_approves(study, matrix, member, client):
    for role, status in (("analyst", "draft"), ("owner", "approved")):
        client.force_login(member(role))
        client.post(url("status", matrix), {"status": "approved"})
        assert study.matrices.get().status == status


def test_comparing_shows_the_difference(study, matrix, owner, client):
    other = services.add_matrix(study, None, planted(3), "A test")
    grid = client.get(url("compare", matrix), {"with": other.pk}).context["difference"]
    assert dict(grid.rows)["V2"] == ["0.5000", "4.0000"]


@pytest.mark.parametrize("form", ["csv", "wfdb", "edf"])
def test_applying_by_page_gives_the_weighted_sums_marked_as_derived(
    study, matrix, owner, client, tmp_path, form
):
    recording = fill(study, 1)[0]
    content = client.post(APPLY, {"matrix": matrix.pk, "recording": recording.name, "format": form}).content
    if form == "wfdb":
        zipfile.ZipFile(io.BytesIO(content)).extractall(tmp_path)
    else:
        (tmp_path / f"out.{form}").write_bytes(content)
    derived = transforms.read(next(tmp_path.glob(f"*{formats.WRITE_FORMATS[form]}")))
    assert (derived.derived, derived.simulated) == (("V1", "V3"), True)
    np.testing.assert_allclose(
        derived.microvolts, load_signal(recording).samples(["I", "V2"]) @ WEIGHTS, atol=1
    )


def test_an_uploaded_file_is_previewed_with_the_layout_warning(study, owner, client):
    other = services.add_matrix(study, None, planted(basis_layout="mason-likar"), "A test")
    files = formats.encode(simulate_subject(0, 0)[0][1], "wfdb")
    uploads = [SimpleUploadedFile(name, content) for name, content in files.items()]
    page = client.post(APPLY, {"matrix": other.pk, "files": uploads})
    assert any("mason-likar" in warning for warning in page.context["derivation"].derived.warnings)
    assert "notice warning" in page.text
    lone = client.post(
        APPLY, {"matrix": other.pk, "files": SimpleUploadedFile("recording.hea", files["recording.hea"])}
    )
    assert "recording.dat" in lone.context["form"].non_field_errors()[0]


def test_the_derive_command(tmp_path):
    recording = simulate_subject(0, 0)[0][1]
    formats.write(recording, tmp_path / "in.csv")
    (tmp_path / "m.json").write_text(json.dumps(planted().to_dict()))
    arguments = ["derive", str(tmp_path / "m.json"), str(tmp_path / "in.csv"), "--out"]
    call_command(*arguments, str(tmp_path / "out.csv"))
    derived = transforms.read(tmp_path / "out.csv")
    np.testing.assert_allclose(derived.microvolts, recording.samples(["I", "V2"]) @ WEIGHTS, atol=0.1)
    with pytest.raises(CommandError, match="the recording itself"):
        call_command(*arguments, str(tmp_path / "in.csv"))
