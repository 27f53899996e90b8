"""`sharks ui` for real: the browser, the daemon's sensor and its schedule."""

import itertools
from contextlib import contextmanager

import pytest
import requests

from tests.frame.servers import PATIENCE_SECONDS, SHARKS, eventually, free_port, running
from tests.frame.studies import GREY, growth, life_table, quick_study, stock_settings, stock_tables


def ask(address, query):
    return requests.post(f"{address}/graphql", json={"query": query}, timeout=120).json()["data"]


def runs(address):
    return ask(
        address, "{ runsOrError { ... on Runs { results { jobName status tags { key } } } } }"
    )["runsOrError"]["results"]


@contextmanager
def serving(sandbox, *studies):
    port = free_port()
    command = (*SHARKS, "ui", *studies, "--out", sandbox.out)
    address = f"http://127.0.0.1:{port}"
    with running(*command, "--port", port) as server:
        eventually(lambda: server.poll() or ask(address, "{ assetNodes { id } }")["assetNodes"])
        assert server.poll() is None
        yield address


def test_materialize_all_in_a_browser(sandbox, browser, all_cores):
    study = sandbox.study(stock_settings(), **stock_tables(GREY))
    with serving(sandbox, study) as address:
        page = browser.new_page(viewport={"width": 1600, "height": 1000})
        page.route(lambda url: not url.startswith(address), lambda route: route.abort())
        page.set_default_timeout(PATIENCE_SECONDS * 1000)
        page.goto(f"{address}/asset-groups")
        page.get_by_role("button", name="Materialize all").click()
        # The page's requests are routed only while Playwright is being waited on.
        eventually(lambda: page.wait_for_timeout(1000) or runs(address))
        (run,) = eventually(
            lambda: [r for r in runs(address) if r["status"] in ("SUCCESS", "FAILURE")]
        )
        assert run["status"] == "SUCCESS"
        assert sandbox.sql("select distinct status from assets").rows() == [("current",)]
        assert sandbox.estimate("K")["lower"] < 1000 < sandbox.estimate("K")["upper"]
        assert (sandbox.out / "stocks" / "report.html").exists()

        fields = "assetKey { path } groupName description dependencyKeys { path }"
        found = ask(address, f"{{ assetNodes {{ {fields} }} }}")["assetNodes"]
        nodes = {node["assetKey"]["path"][-1]: node for node in found}
        assert all(node["description"] for node in found)
        chain = ["catch", "stg_catch", "stock_fit__carcharhinus_amblyrhynchos", "stock_status"]
        assert [nodes[n]["groupName"] for n in chain] == ["sources", "staging", "fits", "summaries"]
        for parent, child in itertools.pairwise(chain):
            assert {"path": ["stocks", parent]} in nodes[child]["dependencyKeys"]
    assert "up to date" in sandbox.run(study).output


def test_the_sensor_and_the_schedule_refresh_the_warehouse(sandbox):
    watched = quick_study(sandbox, "watched", refresh={"settle_seconds": 2})
    timed = quick_study(sandbox, "timed", 18, refresh={"cron": "* * * * *", "on_change": False})
    broken = sandbox.study("name: broken\ndemografy: {}\n")
    sandbox.run(watched)
    with serving(sandbox, watched, broken, timed) as address:
        assert [run["status"] for run in runs(address)][-1] == "SUCCESS"
        described = ask(address, "{ assetNodes { description } }")["assetNodes"]
        assert any('Did you mean "demography"' in node["description"] for node in described)
        (watched / "life.csv").write_text(life_table(8))
        eventually(lambda: growth(sandbox, "watched")["estimate"] == pytest.approx(2))
        eventually(lambda: len(sandbox.sql("from estimates where study = 'timed'")))
        assert growth(sandbox, "timed")["estimate"] == pytest.approx(3)
        starters = {(run["jobName"], tag["key"]) for run in runs(address) for tag in run["tags"]}
    assert ("refresh_watched", "dagster/sensor_name") in starters
    assert ("refresh_timed", "dagster/schedule_name") in starters
