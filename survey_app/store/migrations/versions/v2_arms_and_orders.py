"""Version 2 of the store: arms, shuffled orders, pages of several answers, and what is known of the browser."""

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def upgrade() -> None:
    """Add columns whose defaults mean what version 1 meant. No row is rewritten."""
    op.add_column("respondents", sa.Column("arms", sa.Text, nullable=False, server_default="{}"))
    for name in ("seed", "returns", "returned_at_step"):
        op.add_column("respondents", sa.Column(name, sa.Integer, nullable=False, server_default="0"))
    op.add_column("respondents", sa.Column("browser", sa.String(16)))
    for name in ("further_answers", "shown_order"):
        op.add_column("pages", sa.Column(name, sa.Text, nullable=False, server_default="{}"))
    op.add_column("pages", sa.Column("screen_width_px", sa.Integer))
    op.create_table(
        "erasures",
        sa.Column("request", sa.String(64), primary_key=True),
        sa.Column("number", sa.Integer, nullable=False),
    )
