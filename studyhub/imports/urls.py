from django.urls import path

from studyhub.imports import views

app_name = "imports"
urlpatterns = [
    path("recordings/import/", views.upload, name="upload"),
    path("recordings/import/files/", views.add_files, name="files"),
    path("recordings/import/<int:batch>/", views.report, name="report"),
    path("recordings/import/<int:batch>/report.csv", views.report_csv, name="csv"),
    path("recordings/import/<int:batch>/answer/", views.answer, name="answer"),
]
