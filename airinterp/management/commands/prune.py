from argparse import ArgumentParser
from datetime import timedelta
from typing import Any

from django.utils import timezone
from rest_framework import serializers

from airinterp.cli.command import Command as BaseCommand
from airinterp.operations.pruning import prune
from airinterp.operations.scope import DatasetField, TimeField, checked, shared_datasets
from ingest.datasets import AIRNOW


class _Limit(serializers.Serializer):
    dataset = DatasetField(default=AIRNOW)
    before = TimeField(required=False)
    keep_days = serializers.IntegerField(required=False, min_value=1, max_value=36_500)


class Command(BaseCommand):
    help = "Delete old readings, and what was built from them."
    example = "airinterp prune --keep-days 365 --yes"

    def add_arguments(self, parser: ArgumentParser) -> None:
        limit = parser.add_mutually_exclusive_group(required=True)
        limit.add_argument("--before", metavar="T", help="the oldest hour to keep, in UTC")
        limit.add_argument("--keep-days", type=int, metavar="N", help="keep the last N days")
        parser.add_argument("--dataset", metavar="NAME", help="default: airnow")
        parser.add_argument("--yes", action="store_true", help="without it, nothing is deleted")

    def handle(self, *, yes: bool, **options: Any) -> None:
        limit = checked(_Limit, options)
        dataset = shared_datasets().get(name=limit["dataset"])
        before = limit.get("before") or timezone.now() - timedelta(days=limit["keep_days"])
        span = f"of {dataset} before {before:%Y-%m-%dT%H:%M}Z"
        if yes:
            self.stdout.write(f"Deleted {prune(dataset, before):,} readings {span}.")
        else:
            count = dataset.steps.filter(time__lt=before).values("time").distinct().count()
            self.stdout.write(f"With --yes, this deletes {count:,} time steps {span}.")
