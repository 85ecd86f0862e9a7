"""The recommendation of a noisy run. The server works it out for older runs when it starts."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("run_states", sa.Column("recommended_id", sa.BigInteger()))
    op.add_column("run_states", sa.Column("recommended_score", sa.Double()))
    op.add_column("run_states", sa.Column("recommended_error", sa.Double()))
    op.add_column("run_states", sa.Column("recommended_feasible", sa.Boolean()))
