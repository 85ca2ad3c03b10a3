"""Runs the migrations on the connection that `database.migrate` hands over."""

from alembic import context

context.configure(
    connection=context.config.attributes["connection"], version_table="lotwise_schema_version"
)
with context.begin_transaction():
    context.run_migrations()
