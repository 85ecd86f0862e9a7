"""Named outputs, and the front of a run with several objectives. No stored row changes."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("candidates", sa.Column("other_outputs", sa.Text()))
    op.add_column("run_states", sa.Column("other_names", sa.Text()))
    op.add_column("run_states", sa.Column("limit_sizes", sa.LargeBinary()))
    op.add_column("run_states", sa.Column("front_size", sa.BigInteger()))
    op.add_column("run_states", sa.Column("front_digest", sa.BigInteger()))
    op.add_column("run_states", sa.Column("front_gain", sa.Double()))
    op.add_column("candidates", sa.Column("front", sa.Boolean()))
    op.create_index(
        "candidates_on_front",
        "candidates",
        ["run_key", "seq"],
        sqlite_where=sa.text("front"),
        postgresql_where=sa.text("front"),
    )
    op.add_column(
        "run_states", sa.Column("cancelled", sa.BigInteger(), nullable=False, server_default="0")
    )
    op.add_column("candidates", sa.Column("source_id", sa.BigInteger()))
    op.create_table(
        "forks",
        sa.Column("run_key", sa.BigInteger(), nullable=False),
        sa.Column("seq", sa.BigInteger(), nullable=False),
        sa.Column("copied", sa.BigInteger(), nullable=False),
        sa.Column("rejected", sa.BigInteger(), nullable=False),
        sa.Column("problems", sa.Text(), nullable=False),
        sa.Column("complete", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("run_key", name="pk_forks"),
        sa.ForeignKeyConstraint(["run_key"], ["runs.key"], name="fk_forks_run_key"),
    )
    op.add_column("run_states", sa.Column("was_paused", sa.Boolean()))
    op.add_column("run_states", sa.Column("retry_streak", sa.BigInteger()))
    op.add_column("run_states", sa.Column("delayed_until", sa.Double()))
    op.add_column("run_states", sa.Column("next_trial", sa.Double()))
    op.add_column("candidates", sa.Column("retries", sa.Integer()))
    op.add_column("candidates", sa.Column("leased_at", sa.Double()))
    op.add_column("workers", sa.Column("retrying", sa.Boolean()))
