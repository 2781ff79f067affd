"""One module per page. Each has `urlpatterns`, which `frontend.urls` mounts."""
