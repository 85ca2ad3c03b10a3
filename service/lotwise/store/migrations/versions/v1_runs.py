"""Runs, their parts, and the nodes' heartbeats."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "lotwise_runs",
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
        sqlite_autoincrement=True,
    )
    op.create_index("lotwise_runs_by_owner", "lotwise_runs", ["owner", "number"])
    op.create_index("lotwise_runs_by_status", "lotwise_runs", ["status", "owner", "number"])
    op.create_index("lotwise_runs_by_reference", "lotwise_runs", ["owner", "reference", "number"])
    op.create_index("lotwise_runs_by_end", "lotwise_runs", ["finished_at"])
    op.create_table(
        "lotwise_parts",
        sa.Column(
            "run_id",
            sa.String(36),
            sa.ForeignKey("lotwise_runs.id", ondelete="CASCADE"),
            primary_key=True,
        ),
        sa.Column("name", sa.String(20), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "lotwise_nodes",
        sa.Column("id", sa.String(36), primary_key=True),
        sa.Column("workers", sa.Integer, nullable=False),
        sa.Column("seen_at", sa.Double, nullable=False),
    )
