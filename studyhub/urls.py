from django.contrib import admin
from django.urls import include, path

from studyhub.common import glossary

in_study = [
    path("", include("studyhub.overview.urls")),
    path("", include("studyhub.recordings.urls")),
    path("", include("studyhub.imports.urls")),
    path("", include("studyhub.curation.urls")),
    path("jobs/", include("studyhub.jobs.urls")),
    path("training-sets/", include("studyhub.cohorts.urls")),
    path("matrices/", include("studyhub.matrices.urls")),
    path("experiments/", include("studyhub.experiments.urls")),
]

urlpatterns = [
    path("", include("studyhub.studies.urls")),
    path("", include("studyhub.operations.urls")),
    path("glossary/", glossary.page, name="glossary"),
    path("studies/<slug:study>/", include(in_study)),
    path("api/v1/", include("studyhub.api_urls")),
    path("admin/", admin.site.urls),
]

handler404 = "studyhub.common.error_views.not_found"
handler500 = "studyhub.common.error_views.server_error"
