"""The schema. A change here needs a migration; a test compares the two."""

import sqlalchemy as sa

metadata = sa.MetaData()

# Times are seconds since 1970.
runs = sa.Table(
    "lotwise_runs",
    metadata,
    sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
    sa.Column("id", sa.String(36), nullable=False, unique=True),
    sa.Column("kind", sa.String(20), nullable=False),
    sa.Column("owner", sa.String(64), nullable=False),
    sa.Column("status", sa.String(20), nullable=False),
    sa.Column("progress", sa.Double, nullable=False),
    sa.Column("reference", sa.Text),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("started_at", sa.Double),
    sa.Column("finished_at", sa.Double),
    sa.Column("error", sa.Text),
    sa.Column("idempotency_key", sa.String(255)),
    sa.Column("fingerprint", sa.String(64)),
    sa.Column("base_url", sa.Text, nullable=False),
    sa.Column("webhook_url", sa.Text),
    sa.Column("webhook_attempts", sa.Text, nullable=False),
    sa.UniqueConstraint("owner", "idempotency_key", name="lotwise_runs_by_key"),
    sa.Index("lotwise_runs_by_owner", "owner", "number"),
    sa.Index("lotwise_runs_by_status", "status", "owner", "number"),
    sa.Index("lotwise_runs_by_reference", "owner", "reference", "number"),
    sa.Index("lotwise_runs_by_end", "finished_at"),
    sqlite_autoincrement=True,
)

# Requests and results stay out of `runs`, so that reading a status never reads them.
parts = sa.Table(
    "lotwise_parts",
    metadata,
    sa.Column("run_id", sa.ForeignKey(runs.c.id, ondelete="CASCADE"), primary_key=True),
    sa.Column("name", sa.String(20), primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("data", sa.LargeBinary, nullable=False),
)

nodes = sa.Table(
    "lotwise_nodes",
    metadata,
    sa.Column("id", sa.String(36), primary_key=True),
    sa.Column("workers", sa.Integer, nullable=False),
    sa.Column("seen_at", sa.Double, nullable=False),
)

plants = sa.Table(
    "lotwise_plants",
    metadata,
    sa.Column("id", sa.String(36), primary_key=True),
    sa.Column("owner", sa.String(64), nullable=False),
    sa.Column("name", sa.String(100), nullable=False),
    sa.Column("version", sa.Integer, nullable=False),
    # It counts every write, also those that change only the notes.
    sa.Column("revision", sa.Integer, nullable=False),
    sa.Column("updated_at", sa.Double, nullable=False),
    sa.Column("notes", sa.LargeBinary, nullable=False),
    sa.UniqueConstraint("owner", "name", name="lotwise_plants_by_name"),
)

plant_versions = sa.Table(
    "lotwise_plant_versions",
    metadata,
    sa.Column("plant_id", sa.ForeignKey(plants.c.id, ondelete="CASCADE"), primary_key=True),
    sa.Column("version", sa.Integer, primary_key=True),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("change", sa.Text, nullable=False),
    sa.Column("contents", sa.LargeBinary, nullable=False),
)

plant_blocks = sa.Table(
    "lotwise_plant_blocks",
    metadata,
    sa.Column("plant_id", sa.ForeignKey(plants.c.id, ondelete="CASCADE"), primary_key=True),
    sa.Column("digest", sa.String(32), primary_key=True),
    sa.Column("data", sa.LargeBinary, nullable=False),
)
