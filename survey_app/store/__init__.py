"""Where answers are kept: SQLite or PostgreSQL, through SQLAlchemy."""
