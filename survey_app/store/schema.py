"""The tables. A change here needs a migration under `migrations/versions`. Times are Unix seconds."""

import sqlalchemy as sa

metadata = sa.MetaData()


def _owner() -> sa.Column[int]:
    return sa.Column("respondent", sa.ForeignKey("respondents.id", ondelete="CASCADE"), primary_key=True)


editions = sa.Table(
    "editions",
    metadata,
    sa.Column("id", sa.String(64), primary_key=True),
    sa.Column("document", sa.Text, nullable=False),
    sa.Column("created", sa.Double, nullable=False),
)

respondents = sa.Table(
    "respondents",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("token_hash", sa.String(64), unique=True),
    sa.Column("edition", sa.ForeignKey("editions.id"), nullable=False),
    sa.Column("simulated", sa.Boolean, nullable=False),
    sa.Column("status", sa.String(16), nullable=False),
    sa.Column("stop", sa.String(80), nullable=False),
    sa.Column("floor", sa.String(80), nullable=False),
    sa.Column("step", sa.Integer, nullable=False),
    sa.Column("version", sa.Integer),
    sa.Column("started", sa.Double, nullable=False),
    sa.Column("updated", sa.Double, nullable=False),
    sa.Column("arms", sa.Text, nullable=False, server_default="{}"),
    sa.Column("seed", sa.Integer, nullable=False, server_default="0"),
    sa.Column("returns", sa.Integer, nullable=False, server_default="0"),
    sa.Column("returned_at_step", sa.Integer, nullable=False, server_default="0"),
    sa.Column("browser", sa.String(16)),
    sqlite_autoincrement=True,  # an erased respondent's number is never given to another
)

# Every submitted screen, never overwritten: after Back, the highest step of a stop is its answer.
# `answer` is kept under the stop's own id, and `further_answers` by name.
pages = sa.Table(
    "pages",
    metadata,
    _owner(),
    sa.Column("step", sa.Integer, primary_key=True),
    sa.Column("stop", sa.String(80), nullable=False),
    sa.Column("answer", sa.Text, nullable=False),
    sa.Column("shown", sa.Text, nullable=False),
    sa.Column("seconds", sa.Double, nullable=False),
    sa.Column("further_answers", sa.Text, nullable=False, server_default="{}"),
    sa.Column("shown_order", sa.Text, nullable=False, server_default="{}"),
    sa.Column("screen_width_px", sa.Integer),
)

# Identifying answers, by name; link parameters, by "?name"; a browser's mark. `pages` holds null in their place.
identities = sa.Table(
    "identities",
    metadata,
    _owner(),
    sa.Column("name", sa.String(200), primary_key=True),
    sa.Column("value", sa.Text, nullable=False),
)

panelists = sa.Table(
    "panelists", metadata, _owner(), sa.Column("panel_id", sa.String(200), nullable=False, unique=True)
)

places = sa.Table("places", metadata, _owner(), sa.Column("quota", sa.String(60), primary_key=True))

# Erasures that are not yet known to have left SQLite's files. `request` is a digest of what was asked for.
erasures = sa.Table(
    "erasures",
    metadata,
    sa.Column("request", sa.String(64), primary_key=True),
    sa.Column("number", sa.Integer, nullable=False),
)
