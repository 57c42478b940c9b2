from django.urls import path

from studyhub.recordings.views import layouts, recordings

app_name = "recordings"
urlpatterns = [
    path("recordings/", recordings.recording_list, name="list"),
    path("recordings/<int:pk>/", recordings.detail, name="detail"),
    path("recordings/<int:pk>/export/", recordings.export, name="export"),
    path("recordings/<int:pk>/originals/", recordings.originals, name="originals"),
    path("layouts/", layouts.layout_list, name="layouts"),
    path("layouts/new/", layouts.edit, name="new-layout"),
    path("layouts/import/", layouts.upload, name="import-layout"),
    path("layouts/<slug:layout>/", layouts.detail, name="layout"),
    path("layouts/<slug:layout>/edit/", layouts.edit, name="edit-layout"),
    path("layouts/<slug:layout>/export/", layouts.export, name="export-layout"),
    path("layouts/<slug:layout>/delete/", layouts.delete, name="delete-layout"),
]
