from datetime import timedelta

import pytest
from django.core.management import call_command
from django.db.models import F

from studyhub.common.errors import Refused
from studyhub.studies import services

JOIN = {"username": "newcomer", "password1": "seven lead wires", "password2": "seven lead wires"}


def test_an_invitation_works_once(study, member, client):
    _, link = services.invite(study, member("owner"), "analyst")
    assert client.post(link, JOIN).url == "/studies/trial/"
    assert study.memberships.get(user__username="newcomer").role == "analyst"
    client.logout()
    assert client.post(link, JOIN | {"username": "second"}).status_code == 404


@pytest.mark.parametrize("ending", ["expired", "revoked", "its author was demoted"])
def test_an_invitation_ends(study, member, client, ending, django_user_model):
    invitation, link = services.invite(study, member("owner"), "owner", days=2)
    if ending == "expired":
        study.invitations.update(expires=F("expires") - timedelta(days=2))
    elif ending == "revoked":
        services.revoke_invitation(invitation, None)
    else:
        services.change_role(member("viewer").memberships.get(), None, "owner")
        services.change_role(member("owner").memberships.get(), None, "curator")
    assert client.post(link, JOIN).status_code == 404
    assert not django_user_model.objects.filter(username="newcomer").exists()


def test_a_study_keeps_an_owner(study, owner):
    for change in (
        lambda x: services.change_role(x, owner, "viewer"),
        lambda x: services.remove_member(x, owner),
    ):
        with pytest.raises(Refused, match="only owner"):
            change(study.memberships.get())


def test_the_audit_log_says_who_did_what_and_is_safe_in_a_spreadsheet(study, owner, client):
    services.update_study(study, owner, name="=1+1", description="")
    assert (
        ",owner,edited,studies.study,'=1+1,was named Trial" in client.get("/studies/trial/audit/log.csv").text
    )


def test_an_invitation_uses_the_public_address_and_warns_of_a_local_one(owner, client, settings):
    def invite():
        page = client.post(
            "/studies/trial/team/invite/", {"role": "viewer", "days": 7}, HTTP_HOST="127.0.0.1:8000"
        )
        body = {"study": "trial", "role": "viewer"}
        return page.text, client.post(
            "/api/v1/invitations/", body, "application/json", HTTP_HOST="localhost"
        ).json()

    page, answer = invite()
    assert "cannot open this link, because 127.0.0.1" in page and "because localhost" in answer["warning"]
    settings.BASE_URL = "https://studyhub.example.org"
    page, answer = invite()
    assert "https://studyhub.example.org/invitations/" in page and "cannot open" not in page
    assert answer["link"].startswith(settings.BASE_URL) and not answer["warning"]


def test_a_sign_in_link_uses_the_public_address(db, settings, capsys):
    settings.BASE_URL = "https://studyhub.example.org"
    for arguments, site in (
        ([], settings.BASE_URL),
        (["--url", "http://127.0.0.1:81"], "http://127.0.0.1:81"),
    ):
        call_command("signin", *arguments)
        assert f"\n{site}/link/" in capsys.readouterr().out
