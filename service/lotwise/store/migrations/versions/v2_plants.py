"""Saved plants, their versions, and the blocks of rows that versions share."""

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def upgrade() -> None:
    op.create_table(
        "lotwise_plants",
        sa.Column("id", sa.String(36), primary_key=True),
        sa.Column("owner", sa.String(64), nullable=False),
        sa.Column("name", sa.String(100), nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("updated_at", sa.Double, nullable=False),
        sa.Column("notes", sa.LargeBinary, nullable=False),
        sa.UniqueConstraint("owner", "name", name="lotwise_plants_by_name"),
    )
    op.create_table(
        "lotwise_plant_versions",
        _plant_id(),
        sa.Column("version", sa.Integer, primary_key=True),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("change", sa.Text, nullable=False),
        sa.Column("contents", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "lotwise_plant_blocks",
        _plant_id(),
        sa.Column("digest", sa.String(32), primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )


def _plant_id() -> sa.Column[str]:
    plant = sa.ForeignKey("lotwise_plants.id", ondelete="CASCADE")
    return sa.Column("plant_id", sa.String(36), plant, primary_key=True)
