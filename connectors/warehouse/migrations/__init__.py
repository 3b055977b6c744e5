"""Alembic migrations. A released one never changes, and none imports `schemas`, which does change."""
