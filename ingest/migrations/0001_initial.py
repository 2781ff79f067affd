import uuid

import django.contrib.gis.db.models.fields
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Dataset",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.SlugField(max_length=64, unique=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("airnow", "Airnow"),
                            ("demo", "Demo"),
                            ("table", "Table"),
                            ("stream", "Stream"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "step",
                    models.DurationField(
                        help_text="The time from one step to the next: an hour or a day."
                    ),
                ),
                ("simulated", models.BooleanField(default=False)),
                (
                    "time_scale",
                    models.FloatField(
                        blank=True,
                        help_text="Kilometres that a day counts as, for extension.",
                        null=True,
                    ),
                ),
                (
                    "version",
                    models.BigIntegerField(
                        default=0,
                        editable=False,
                        help_text="Rises in every transaction that can change an answer from this"
                        " dataset.",
                    ),
                ),
                (
                    "units",
                    models.JSONField(
                        blank=True,
                        default=dict,
                        help_text="The unit of each quantity that is not a pollutant.",
                    ),
                ),
                (
                    "sites_stamp",
                    models.UUIDField(
                        default=uuid.uuid4,
                        editable=False,
                        help_text="Changes whenever a site does, so that processes can keep the "
                        "sites in memory.",
                    ),
                ),
                ("created", models.DateTimeField(auto_now_add=True)),
                (
                    "owner",
                    models.ForeignKey(
                        blank=True,
                        help_text="Only the owner can read it. With no owner, every reader of the"
                        " service can.",
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Exclusion",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "code",
                    models.CharField(
                        help_text="The monitor's id.", max_length=64, verbose_name="site"
                    ),
                ),
                (
                    "pollutant",
                    models.CharField(blank=True, help_text="Empty for all of them.", max_length=32),
                ),
                ("start", models.DateTimeField(help_text="The first hour left out, in UTC.")),
                (
                    "end",
                    models.DateTimeField(
                        blank=True,
                        help_text="The last hour left out, in UTC. Empty for no end.",
                        null=True,
                    ),
                ),
                ("reason", models.TextField(blank=True, max_length=1000)),
                ("created", models.DateTimeField(auto_now_add=True)),
                (
                    "dataset",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="exclusions",
                        to="ingest.dataset",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PollState",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "address",
                    models.TextField(blank=True, help_text="The source, without its login."),
                ),
                ("attempted", models.DateTimeField(blank=True, null=True)),
                ("succeeded", models.DateTimeField(blank=True, null=True)),
                (
                    "complete_until",
                    models.DateTimeField(
                        blank=True,
                        help_text="A poll has asked for every hour up to this one.",
                        null=True,
                    ),
                ),
                ("problem", models.TextField(blank=True)),
                (
                    "failures",
                    models.IntegerField(default=0, help_text="Polls that failed in a row."),
                ),
                (
                    "due",
                    models.DateTimeField(
                        blank=True,
                        help_text="No poll starts before this. A running one pushes it on.",
                        null=True,
                    ),
                ),
                (
                    "dataset",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="poll_state",
                        to="ingest.dataset",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Site",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("code", models.CharField(max_length=64)),
                ("name", models.TextField(blank=True)),
                ("agency", models.TextField(blank=True)),
                (
                    "point",
                    django.contrib.gis.db.models.fields.PointField(
                        blank=True, help_text="Empty until the site is known.", null=True, srid=4326
                    ),
                ),
                (
                    "utc_offset",
                    models.FloatField(
                        blank=True,
                        help_text="Hours from UTC to the site's standard time.",
                        null=True,
                    ),
                ),
                (
                    "dataset",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="sites",
                        to="ingest.dataset",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="SourceFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=64)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("hourly", "Hourly data"),
                            ("observations", "Hourly observations"),
                            ("sites", "Site list"),
                            ("sites_v2", "Site list, version 2"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "time",
                    models.DateTimeField(
                        blank=True,
                        help_text="Its hour or day. The current site list has none.",
                        null=True,
                    ),
                ),
                ("address", models.TextField(blank=True)),
                ("etag", models.TextField(blank=True, verbose_name="ETag")),
                (
                    "modified",
                    models.TextField(
                        blank=True, help_text="When it last changed, as the source says."
                    ),
                ),
                ("sha256", models.CharField(blank=True, max_length=64, verbose_name="SHA-256")),
                ("size", models.IntegerField(default=0, help_text="In bytes.")),
                (
                    "terminated",
                    models.BooleanField(default=False, help_text="Its last line has a line end."),
                ),
                ("accepted", models.IntegerField(default=0)),
                ("rejected", models.IntegerField(default=0)),
                (
                    "unplaced",
                    models.IntegerField(
                        default=0,
                        help_text="Accepted readings whose site had no known position at the time.",
                    ),
                ),
                (
                    "reasons",
                    models.JSONField(
                        blank=True,
                        default=list,
                        help_text="Why lines were rejected, each with an example.",
                    ),
                ),
                (
                    "problem",
                    models.TextField(
                        blank=True, help_text="Why the latest version was not loaded."
                    ),
                ),
                ("fetched", models.DateTimeField(blank=True, null=True)),
                ("loaded", models.DateTimeField(blank=True, null=True)),
                (
                    "listing",
                    models.BinaryField(help_text="A site list's sites, as Parquet.", null=True),
                ),
                (
                    "dataset",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="files",
                        to="ingest.dataset",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Step",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("pollutant", models.CharField(max_length=32)),
                ("time", models.DateTimeField(help_text="The start of the averaging period.")),
                (
                    "revision",
                    models.BigIntegerField(
                        help_text="The dataset's version when these readings, their sites' "
                        "positions or the exclusions that cover them last changed."
                    ),
                ),
                (
                    "site_count",
                    models.IntegerField(help_text="Readings that are placed and not excluded."),
                ),
                (
                    "dataset",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="steps",
                        to="ingest.dataset",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Reading",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "step",
                        "site",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("value", models.FloatField()),
                (
                    "site",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="readings",
                        to="ingest.site",
                    ),
                ),
                (
                    "step",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="readings",
                        to="ingest.step",
                    ),
                ),
            ],
        ),
        migrations.AddIndex(
            model_name="site",
            index=models.Index(fields=["dataset", "code"], name="ingest_site_by_code"),
        ),
        migrations.AddIndex(
            model_name="sourcefile",
            index=models.Index(fields=["dataset", "time"], name="ingest_file_by_time"),
        ),
        migrations.AddConstraint(
            model_name="sourcefile",
            constraint=models.UniqueConstraint(
                fields=("dataset", "name"), name="ingest_file_unique"
            ),
        ),
        migrations.AddConstraint(
            model_name="step",
            constraint=models.UniqueConstraint(
                fields=("dataset", "pollutant", "time"), name="ingest_step_unique"
            ),
        ),
        migrations.AddIndex(
            model_name="step",
            index=models.Index(fields=["dataset", "time"], name="ingest_step_by_time"),
        ),
        migrations.AddIndex(
            model_name="sourcefile",
            index=models.Index(fields=["dataset", "fetched"], name="ingest_file_by_fetch"),
        ),
        migrations.AddConstraint(
            model_name="exclusion",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("end__isnull", True), ("end__gte", models.F("start")), _connector="OR"
                ),
                name="ingest_exclusion_in_order",
            ),
        ),
    ]
