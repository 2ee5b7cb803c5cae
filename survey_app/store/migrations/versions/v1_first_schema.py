"""Version 1 of the store."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def upgrade() -> None:
    """Create the tables."""

    def owner() -> sa.Column[int]:
        return sa.Column(
            "respondent", sa.Integer, sa.ForeignKey("respondents.id", ondelete="CASCADE"), primary_key=True
        )

    def required(**types: sa.types.TypeEngine) -> list[sa.Column]:
        return [sa.Column(name, kind, nullable=False) for name, kind in types.items()]

    op.create_table(
        "editions", sa.Column("id", sa.String(64), primary_key=True), *required(document=sa.Text(), created=sa.Double())
    )
    op.create_table(
        "respondents",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("token_hash", sa.String(64), unique=True),
        sa.Column("edition", sa.String(64), sa.ForeignKey("editions.id"), nullable=False),
        sa.Column("version", sa.Integer),
        *required(simulated=sa.Boolean(), status=sa.String(16), stop=sa.String(80), floor=sa.String(80)),
        *required(step=sa.Integer(), started=sa.Double(), updated=sa.Double()),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "pages",
        owner(),
        sa.Column("step", sa.Integer, primary_key=True),
        *required(stop=sa.String(80), answer=sa.Text(), shown=sa.Text(), seconds=sa.Double()),
    )
    op.create_table(
        "identities", owner(), sa.Column("name", sa.String(200), primary_key=True), *required(value=sa.Text())
    )
    op.create_table("panelists", owner(), sa.Column("panel_id", sa.String(200), nullable=False, unique=True))
    op.create_table("places", owner(), sa.Column("quota", sa.String(60), primary_key=True))
