from django.urls import path

from studyhub.matrices import views

app_name = "matrices"
# A reference is a matrix's id, or the name of a built-in one.
urlpatterns = [
    path("", views.library, name="list"),
    path("import/", views.import_matrix, name="import"),
    path("apply/", views.apply, name="apply-to"),
    path("<slug:reference>/", views.detail, name="detail"),
    path("<slug:reference>/compare/", views.compare, name="compare"),
    path("<slug:reference>/validate/", views.validate, name="validate"),
    path("<slug:reference>/export/", views.export, name="export"),
    path("<slug:reference>/status/", views.status, name="status"),
]
