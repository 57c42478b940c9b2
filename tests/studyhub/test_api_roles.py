"""Each API route needs the same role as the page that does the same."""

from django.db import transaction
from django.test import Client

from studyhub.studies.access import ROLES_THAT_MAY, Action, Role
from tests.studyhub.access_world import every_route, populate

#: Page -> the API routes that do what it does. Routes that only read, and are not here, are for every member.
PAGES = {
    "studies:change-role": "PUT membership-detail",
    "studies:invite": "POST invitation-list, GET invitation-detail",
    "studies:revoke-invitation": "DELETE invitation-detail",
    "jobs:cancel": "POST job-cancel",
    "imports:upload": "POST import-list",
    "imports:report": "GET import-detail, GET import-report",
    "imports:answer": "POST import-confirm, POST import-discard",
    "recordings:export": "GET recording-signal",
    "recordings:originals": "GET recording-originals",
    "recordings:new-layout": "POST electrodelayout-list",
    "recordings:delete-layout": "DELETE electrodelayout-detail",
    "curation:decide": "POST recording-curate",
    "curation:new-class": "POST diagnosticclass-list",
    "curation:class": "PUT diagnosticclass-detail",
    "curation:delete-class": "DELETE diagnosticclass-detail",
    "curation:add-preset": "POST diagnosticclass-presets",
    "curation:settings": "PATCH study-detail, PATCH study-settings",
    "curation:delete-recording": "GET recording-deletion, DELETE recording-detail",
    "curation:delete-import": "GET import-deletion, DELETE import-detail",
    "cohorts:new": "POST trainingset-list, POST trainingset-available",
    "cohorts:members": "GET trainingset-members",
    "experiments:from-spec": "POST experiment-list",
    "experiments:validate": "POST validation-list",
    "experiments:about": "PATCH experiment-detail",
    "experiments:again": "POST experiment-run-again",
    "experiments:save-layout": "POST experiment-save-layout",
    "experiments:export": "GET experiment-export, GET experiment-results",
    "matrices:import": "POST matrix-list",
    "matrices:status": "PUT matrix-status",
    "matrices:export": "GET matrix-export",
    "matrices:apply-to": "POST matrix-apply, POST built-in-matrix-apply",
}
#: These are done in the admin, or by a page whose need depends on the row.
WITHOUT_PAGE = {
    "PUT recording-corrections": Action.CURATE,
    "PATCH subject-detail": Action.CURATE,
    "POST subject-merge": Action.CURATE,
    "POST subject-withdraw": Action.MANAGE,
    "DELETE membership-detail": Action.MANAGE,
    "POST study-list": Action.VIEW,
}


def test_each_api_route_admits_the_roles_that_its_page_admits(study, member):
    examples, routes = populate(study, member("owner")), {route.name: route for route in every_route()}
    needs = WITHOUT_PAGE | {
        call: routes[page].view.action for page, calls in PAGES.items() for call in calls.split(", ")
    }
    calls = {
        f"{method.upper()} {name.removeprefix('api:')}": route.address(examples)
        for name, route in routes.items()
        for method in set(getattr(route.view, "actions", ())) - {"head"}
    }
    assert set(needs) <= set(calls)
    assert {call for call in calls if not call.startswith("GET")} <= set(needs), (
        "name the page that does this"
    )
    for role in Role.values:
        client = Client()
        client.force_login(member(role))
        for call, address in calls.items():
            with transaction.atomic():
                body = f'{{"study": "{study.slug}"}}'
                status = client.generic(call.split()[0], address, body, "application/json").status_code
                transaction.set_rollback(True)
            allowed = role in ROLES_THAT_MAY[needs.get(call, Action.VIEW)]
            assert status < 500 and (status not in (403, 404)) == allowed, (role, call, status)
