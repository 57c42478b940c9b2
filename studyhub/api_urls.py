"""Every route under /api/v1/."""

from django.urls import path
from drf_spectacular.views import SpectacularJSONAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import DefaultRouter

from studyhub.cohorts import api as cohorts
from studyhub.curation.api import definitions, deleting, subjects
from studyhub.experiments import api as experiments
from studyhub.experiments.validation.api import Validations
from studyhub.jobs import api as jobs
from studyhub.matrices import api as matrices
from studyhub.studies import api as studies

router = DefaultRouter(use_regex_path=False)
router.include_format_suffixes = False
router.register("studies", definitions.StudiesWithSettings)
router.register("members", studies.Members)
router.register("invitations", studies.Invitations)
router.register("audit-events", studies.AuditEvents)
router.register("jobs", jobs.Jobs)
router.register("imports", deleting.DeletableImports)
router.register("recordings", deleting.DeletableRecordings)
router.register("subjects", subjects.Subjects)
router.register("classes", definitions.Classes)
router.register("layouts", definitions.Layouts)
router.register("training-sets", cohorts.TrainingSets)
router.register("templates", experiments.Templates, "template")
router.register("experiments", experiments.Experiments)
router.register("validations", Validations, "validation")
router.register("matrices", matrices.Matrices)
router.register("built-in-matrices", matrices.BuiltInMatrices, "built-in-matrix")

app_name = "api"
urlpatterns = [
    *router.urls,
    path("schema/", SpectacularJSONAPIView.as_view(), name="schema"),
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="api:schema"), name="docs"),
]
