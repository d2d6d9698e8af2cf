"""The index from readings to their run."""

import sqlalchemy as sa
from alembic import op

from daq.store import marks
from daq.store.tables import Document

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "run_marks",
        sa.Column("mark", sa.BigInteger, primary_key=True),
        sa.Column("run_id", sa.Text, sa.ForeignKey("runs.id"), primary_key=True),
    )
    runs = sa.table("runs", sa.column("id"), sa.column("sheet_part", Document))
    connection = op.get_bind()
    for run_id, part in connection.execute(sa.select(runs).execution_options(yield_per=100)):
        marks.keep(connection, run_id, part or {})
