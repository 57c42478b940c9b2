from django.urls import path

from studyhub.experiments.validation.views import validate
from studyhub.experiments.views import listing, ranking, results, setup, subjects

app_name = "experiments"
urlpatterns = [
    path("", listing.experiments, name="list"),
    path("compare/", listing.compare_selected, name="compare-selected"),
    path("archive/", listing.archive, name="archive"),
    path("new/", setup.choose, name="new"),
    path("new/form/", setup.configure, name="configure"),
    path("new/spec/", setup.from_spec, name="from-spec"),
    path("rank/", ranking.rank, name="rank"),
    path("new/validation/", validate, name="validate"),
    path("template.toml", setup.template_file, name="template"),
    path("<int:pk>/", results.detail, name="detail"),
    path("<int:pk>/tab/<slug:name>/", results.detail, name="tab"),
    path("<int:pk>/section/", results.section, name="section"),
    path("<int:pk>/traces/", subjects.traces, name="traces"),
    path("<int:pk>/subjects/", subjects.table, name="subjects"),
    path("<int:pk>/export/", results.export, name="export"),
    path("<int:pk>/compare/", results.compare, name="compare"),
    path("<int:pk>/about/", listing.about, name="about"),
    path("<int:pk>/again/", setup.run_again, name="again"),
    path("<int:pk>/layout/", results.save_layout, name="save-layout"),
]
