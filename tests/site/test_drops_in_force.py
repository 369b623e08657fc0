"""After any drops and take-backs, a site's data and its plan are those of the drops that are still in force.

No plan is searched for here. In its place the site publishes the data that it was asked to plan.
"""

import json
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import Mock, patch

import pytest
from helpers import table, write_folder
from hypothesis import given, settings
from hypothesis import strategies as st

from hedgeplan.data_contracts.checks.corrections import superseded
from hedgeplan.data_contracts.files.sources import Drops
from hedgeplan.data_contracts.parsing.drops import OpenedDrops
from hedgeplan.flows import site_flows
from hedgeplan.tasks.planners import CONTRACTS
from hedgeplan.tasks.site.folder import Site
from hedgeplan.tasks.site.plans import standing_plans
from hedgeplan.tasks.site.taking_back import take_back

ORDERS = st.tuples(st.just("orders"), st.sampled_from([100, 200]))
LOGS = st.tuples(st.sampled_from(["M1 1", "M1 2", "M2 1"]), st.sampled_from([70, 80]))  # a machine and a day in March
STEPS = st.lists(st.one_of(ORDERS, LOGS, st.integers(0, 5)), min_size=3, max_size=8)  # a number takes a drop back


def sheets_of(key, quantity):
    if key == "orders":
        return {"Demand": table("product due quantity", ("P", "2027-03-31", quantity))}
    machine, day = key.split()
    return {"Shift log": table("date machine product quantity", (f"2027-03-0{day}", machine, "P", quantity))}


def data_in(drops):
    opened = OpenedDrops(drops, CONTRACTS, {})
    tables, (contract,) = (
        opened.newest.catalogue.tables,
        [contract for contract in CONTRACTS if contract.planner == "shifts"],
    )
    log = opened.records(tables["Shift log"])
    rows = log.frame.drop(superseded(log, opened.newest.given.of(contract)))
    data = [[f"{row.machine} {row.date.day}", row.quantity] for row in rows.itertuples()]
    return sorted(data + [["orders", quantity] for quantity in opened.records(tables["Demand"]).frame["quantity"]])


def publish_the_data(pipeline, request):
    record = {"format": 1, "created": "", "settings": {}, "shifts": {"title": ""}, "data": data_in(request.source)}
    request.out.mkdir()
    (request.out / "plan.json").write_text(json.dumps(record))


@pytest.mark.thorough
@settings(max_examples=25)
@given(STEPS)
def test_the_data_and_the_plan_are_those_of_the_drops_in_force(steps):
    stand_ins = {"tracked": publish_the_data, "name_run": Mock(), "flow_run": Mock(id="run-id")}
    with TemporaryDirectory() as folder, patch.multiple(site_flows, **stand_ins):
        site, in_force = Site.open(Path(folder)), {}
        for step in steps:
            if isinstance(step, tuple):
                name = write_folder(site.path / "working" / site.next_name("data"), sheets_of(*step)).name
                in_force[name] = step
            elif in_force:
                name = list(in_force)[step % len(in_force)]
                take_back(site, name)
                del in_force[name]
            for drop in site.drops("working"):
                site_flows._settle(site, drop)
            expected = sorted(map(list, dict(in_force.values()).items()))  # the last drop of each key counts
            for duplicate in site.drops("duplicates"):
                in_force.pop(duplicate.name, None)
            assert [drop.name for drop in site.data()] == list(in_force)
            assert (data_in(Drops(site.data(), False)) if in_force else []) == expected
            assert [plan.record["data"] for plan in standing_plans(site)[-1:]] == [expected] * bool(in_force)
