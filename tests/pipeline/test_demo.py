"""The demo's workbook."""

from hedgeplan.tasks.examples import write_demo
from hedgeplan.tasks.ingest import ingest
from hedgeplan.tasks.request import Request


def test_the_demo_is_one_plant_for_one_planner(tmp_path):
    inputs = ingest.fn(Request.of(write_demo(tmp_path), tmp_path, None, {})).inputs
    assert [contract.planner for contract in inputs.contracts] == ["shifts"]
