"""Every URL pattern, found in the URLconf, as someone signed out, as an outsider and in each role."""

import re

import pytest
from django.contrib import admin
from django.contrib.auth.models import User
from django.db import connection, transaction
from django.test import Client

from studyhub.studies import services
from studyhub.studies.access import ROLES_THAT_MAY, Action
from tests.studyhub.access_world import SECRET, every_route, populate

PUBLIC = {
    "studies:sign-in",
    "studies:link",
    "studies:reset",
    "studies:invitation",
    "operations:health",
    "operations:readiness",
    "admin:login",
}
#: Stated apart from the views, so that loosening one of them fails here.
NEEDS = {
    Action.MANAGE: "studies:invite studies:revoke-invitation studies:change-role "
    "curation:settings matrices:status curation:delete-recording curation:delete-import",
    Action.CURATE: "imports:upload recordings:originals curation:review curation:decide curation:class "
    "curation:new-class curation:delete-class curation:add-preset",
    Action.ANALYSE: "cohorts:new experiments:configure experiments:from-spec experiments:again jobs:cancel "
    "experiments:about experiments:archive "
    "matrices:import matrices:apply-to recordings:export",
}
#: Parameters that do not name something in a study.
NEUTRAL = {"app_label", "name"}
_WRITE = re.compile(r'(?:INSERT INTO|UPDATE|DELETE FROM) "(?!django_session)(\w+)"')


@pytest.fixture
def examples(study, member):
    return populate(study, member("owner"))


@pytest.fixture
def routes():
    """Signing out is left to its own test, as it would end the walk."""
    return [route for route in every_route() if route.name not in ("studies:sign-out", "admin:logout")]


def signed_in(user):
    client = Client()
    client.force_login(user)
    return client


def ask(client, method, address):
    """The status, the body and the tables written to. Whatever the request did is undone."""
    written = set()

    def watch(execute, sql, *arguments):
        written.update(_WRITE.findall(sql))
        return execute(sql, *arguments)

    with transaction.atomic(), connection.execute_wrapper(watch):
        response = client.generic(method, address)
        body = response.getvalue().decode(errors="replace") + str(response.headers)
        transaction.set_rollback(True)
    client.cookies.pop("messages", None)
    return response.status_code, body, written


def methods(route):
    actions = getattr(route.view, "actions", None)
    return [method.upper() for method in actions if method != "head"] if actions else ["GET", "POST"]


def in_admin(route):
    return route.name.startswith("admin:")


def test_the_walk_covers_every_app_and_the_admin_has_every_model(routes):
    namespaces = {route.name.partition(":")[0] for route in routes}
    assert namespaces >= {
        "studies",
        "overview",
        "recordings",
        "curation",
        "jobs",
        "cohorts",
        "matrices",
        "admin",
    }
    wanted = "study subject recording diagnosticclass electrodelayout trainingset experiment matrix job"
    assert {model._meta.model_name for model in admin.site._registry} >= set(wanted.split())
    assert admin.site.check(None) == []


def test_every_page_of_a_study_declares_what_it_needs(routes):
    declared = {route.name: route.view.action for route in routes if route.template.startswith("/studies/")}
    for action, names in NEEDS.items():
        assert {name: declared[name] for name in names.split()} == dict.fromkeys(names.split(), action)


def test_someone_signed_out_gets_nothing(examples, routes, client):
    for route in routes:
        for method in methods(route):
            status, body, written = ask(client, method, route.address(examples))
            assert SECRET not in body and not written, (method, route)
            if route.name not in PUBLIC:
                sent_to_sign_in = status == 302 and re.search("/(sign-in|admin/login)/", body)
                assert sent_to_sign_in or status in (401, 403), (method, route, status)


def test_the_owner_of_another_study_gets_nothing(examples, routes, member):
    outsider = member(None)
    own = services.create_study(outsider, "Elsewhere")
    client = signed_in(outsider)
    for route in routes:
        names_something = set(route.parameters) - NEUTRAL and route.name not in PUBLIC
        addresses = {route.address(examples)}
        if "study" in route.parameters and set(route.parameters) - NEUTRAL - {"study"}:
            # Their own study in the address, with an object of the other one.
            addresses.add(route.address(examples, study=own.slug))
        for address in addresses:
            for method in methods(route):
                status, body, written = ask(client, method, address)
                assert SECRET not in body and not written and status < 500, (method, address, written)
                # The admin's nameless routes only redirect, whatever they are given.
                if names_something and route.name != "admin:":
                    assert status in (403, 404, 405), (method, address, status)


def test_lists_in_the_admin_cannot_be_turned_on_another_study(examples, routes, member):
    outsider = member(None)
    services.create_study(outsider, "Elsewhere")
    client, study = signed_in(outsider), examples["study"]
    queries = [
        f"study={study.pk}",
        f"subject={examples['subject'].pk}",
        f"source={examples['datasource'].pk}",
    ]
    for route in routes:
        if route.name.endswith("_changelist"):
            for query in queries:
                assert SECRET not in ask(client, "GET", f"{route.template}?{query}")[1], (route, query)
    assert ask(client, "GET", "/admin/studies/study/?pseudonym_key__startswith=a")[0] == 400


@pytest.mark.parametrize("role", ["viewer", "analyst", "curator", "owner"])
def test_a_role_gets_what_it_allows_and_no_more(role, examples, routes, member):
    client = signed_in(member(role))
    for route in routes:
        address = route.address(examples)
        answers = {method: ask(client, method, address) for method in methods(route)}
        for method, (status, body, written) in answers.items():
            where = (method, address, status)
            assert status < 500, where
            if role == "viewer" or method == "GET":
                assert written <= {"studies_auditevent"}, (*where, written)
            if in_admin(route) and (role not in ROLES_THAT_MAY[Action.CURATE] or "/auth/" in address):
                assert status in (302, 403, 404) and SECRET not in body, where
            elif route.name.endswith(("_add", "_delete")):
                assert status == 403, where
            elif route.name.endswith(("_changelist", "_change", "_history", "_correct")) and method == "GET":
                assert status == (302 if route.name == "admin:password_change" else 200), where
            elif action := getattr(route.view, "action", None):
                allowed = (
                    role in ROLES_THAT_MAY[Action.MANAGE if route.name == "studies:remove-member" else action]
                )
                assert (status != 403) == allowed or status == 405, where


def test_frozen_things_are_read_only_even_for_an_administrator(examples):
    client = signed_in(User.objects.create_superuser("root"))
    for name in ("trainingset", "experiment", "matrix", "job", "auditevent", "membership"):
        row = examples[name]
        address = f"/admin/{row._meta.app_label}/{name}/{row.pk}"
        status, body, _ = ask(client, "GET", f"{address}/change/")
        assert status == 200 and SECRET in body
        assert [ask(client, "POST", f"{address}/{page}/")[0] for page in ("change", "delete")] == [403, 403]


def test_curating_one_study_does_not_open_another_in_the_admin(examples, member):
    viewer = member("viewer")
    services.create_study(viewer, "Their own")
    client = signed_in(viewer)
    assert SECRET not in ask(client, "GET", "/admin/recordings/recording/")[1]
    assert ask(client, "GET", f"/admin/recordings/recording/{examples['recording'].pk}/change/")[0] == 404
