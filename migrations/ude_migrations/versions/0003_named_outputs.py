"""Named outputs, and the front of a run with several objectives. No stored row changes."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("candidates", sa.Column("other_outputs", sa.Text()))
    op.add_column("run_states", sa.Column("other_names", sa.Text()))
    op.add_column("run_states", sa.Column("limit_sizes", sa.LargeBinary()))
    op.add_column("run_states", sa.Column("was_paused", sa.Boolean()))
