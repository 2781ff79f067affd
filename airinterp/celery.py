"""The Celery app. Each Django app's `tasks.py` says where and when its own tasks run:

    @shared_task(queue="ingest", every=600)

The `ingest` queue is for keeping the map current, and has workers of its own. The default, `jobs`,
is for what users ask for. With `every`, beat sends the task at its start and then at that many
seconds' distance.
"""

import os
from datetime import timedelta
from typing import Any

from celery import Celery
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "airinterp.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "true")

QUEUES = ("ingest", "jobs")


def _broker() -> dict[str, Any]:
    if settings.REDIS_URL:
        options = {"socket_connect_timeout": 2, "socket_timeout": 10, "max_retries": 1}
        return {"broker_url": settings.REDIS_URL, "broker_transport_options": options}
    folder = str(settings.DATA_DIR / "queue")
    return {
        "broker_url": "filesystem://",
        "broker_transport": "airinterp.broker:Transport",
        "broker_transport_options": {
            "data_folder_in": folder,
            "data_folder_out": folder,
            "polling_interval": 0.1,
        },
    }


app = Celery("airinterp")
app.add_defaults(_broker)
app.conf.update(
    broker_connection_max_retries=None,
    broker_connection_retry_on_startup=True,
    task_default_queue="jobs",
    task_ignore_result=True,
    task_publish_retry_policy={"max_retries": 1},
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    worker_prefetch_multiplier=1,
)
app.set_default()
app.autodiscover_tasks()


def schedule() -> dict[str, dict[str, Any]]:
    """Beat's entries. Their messages expire, so that few pile up while no worker runs."""
    app.loader.import_default_modules()
    return {
        name: {
            "task": name,
            "schedule": task.every,
            "last_run_at": app.now() - timedelta(seconds=task.every),
            "options": {"expires": max(task.every, 300)},
        }
        for name, task in app.tasks.items()
        if getattr(task, "every", None)
    }
