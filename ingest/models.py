"""What is stored of the measurements themselves."""

from django.conf import settings
from django.contrib.gis.db import models


class Dataset(models.Model):
    """A body of readings that is served under one name."""

    class Kind(models.TextChoices):
        AIRNOW = "airnow"
        DEMO = "demo"
        TABLE = "table"
        STREAM = "stream"

    name = models.SlugField(max_length=64, unique=True)
    kind = models.CharField(max_length=16, choices=Kind)
    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.CASCADE,
        null=True,
        blank=True,
        help_text="Only the owner can read it. With no owner, every reader of the service can.",
    )
    step = models.DurationField(help_text="The time from one step to the next: an hour or a day.")
    simulated = models.BooleanField(default=False)
    time_scale = models.FloatField(
        null=True, blank=True, help_text="Kilometres that a day counts as, for extension."
    )
    version = models.BigIntegerField(
        default=0,
        editable=False,
        help_text="Rises in every transaction that can change an answer from this dataset.",
    )
    created = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.name


class Site(models.Model):
    """A monitor at one position. One that moves gets a new row, so its past readings stay put."""

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="sites")
    code = models.CharField(max_length=64)
    name = models.TextField(blank=True)
    agency = models.TextField(blank=True)
    point = models.PointField(null=True, blank=True, help_text="Empty until the site is known.")
    utc_offset = models.FloatField(
        null=True, blank=True, help_text="Hours from UTC to the site's standard time."
    )

    class Meta:
        indexes = [models.Index(fields=["dataset", "code"])]

    def __str__(self) -> str:
        return f"{self.code} {self.name}".strip()


class Step(models.Model):
    """One pollutant's readings for one hour or day."""

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="steps", db_index=False)
    pollutant = models.CharField(max_length=32)
    time = models.DateTimeField(help_text="The start of the averaging period.")
    revision = models.BigIntegerField(
        help_text="The dataset's version when these readings, their sites' positions or the "
        "exclusions that cover them last changed."
    )
    site_count = models.IntegerField(help_text="Readings that are placed and not excluded.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["dataset", "pollutant", "time"], name="one_step")
        ]

    def __str__(self) -> str:
        return f"{self.pollutant} at {self.time:%Y-%m-%d %H:%M}Z"


class Reading(models.Model):
    """A value as it was received. Its step holds the pollutant and time, to keep rows small."""

    pk = models.CompositePrimaryKey("step", "site")
    step = models.ForeignKey(Step, models.CASCADE, related_name="readings", db_index=False)
    site = models.ForeignKey(Site, models.DO_NOTHING, related_name="readings", db_index=False)
    value = models.FloatField()

    def __str__(self) -> str:
        return f"{self.value} from site {self.site_id} in step {self.step_id}"
