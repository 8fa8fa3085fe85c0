"""Cancel, resume, extend and delete, with tasks in flight."""

from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.faults.machines import children
from tests.faults.outcomes import (
    ANALYTIC,
    CHUNK,
    HALF,
    POINTS,
    act,
    bits,
    half_done,
    in_replicas,
    replica_time,
)
from tests.processes import until
from tests.specifications import FIGURE_2, FIGURE_5, sampled, simulated


def test_cancel_keeps_the_results_and_resume_continues(victim, saboteur, undisturbed):
    id = half_done(victim, saboteur)
    job = act(victim, id, "cancel")
    assert (job["state"], job["progress"]["done"]) == ("cancelled", HALF)
    kept = bits(victim.data / id)["skewness_max"]
    assert kept[: 8 * HALF] == undisturbed(ANALYTIC)["skewness_max"][: 8 * HALF]

    saboteur.reset()
    assert act(victim, id, "resume")["state"] != "cancelled"
    victim.finish(id)
    assert min(saboteur.begun("points")) >= HALF
    assert bits(victim.data / id) == undisturbed(ANALYTIC)


def test_cancel_interrupts_a_long_task(victim, saboteur):
    """One task simulates for minutes. Freed, the workers use next to none of that time."""

    def used():
        return sum(sum(each.cpu_times()[:2]) for each in children(victim.process))

    victim.run(simulated(1))  # compiles, which nothing can interrupt
    until(lambda: victim.http.get("/health").json()["workers"] == 2)
    saboteur.forget()
    id = victim.submit(simulated(0.99 * replica_time(), [FIGURE_5] * CHUNK))
    until(lambda: saboteur.begun("points"))
    start = used()
    until(lambda: used() > start + 0.5)
    assert act(victim, id, "cancel")["progress"]["done"] == 0

    def idle():
        before = used()
        psutil.wait_procs(children(victim.process), timeout=0.5)
        return used() - before < 0.1

    until(idle)
    assert used() - start < 30


def test_cancel_and_resume_in_any_order_lose_nothing(victim, saboteur, undisturbed):
    id = half_done(victim, saboteur)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda action: act(victim, id, action), ["cancel", "resume"] * 8))
    saboteur.order()
    act(victim, id, "resume")
    victim.finish(id)
    assert bits(victim.data / id) == undisturbed(ANALYTIC)


@pytest.mark.parametrize("method", ["random", "sobol"])
def test_extending_by_count_computes_the_new_points_only(victim, saboteur, undisturbed, method):
    parent = victim.run(sampled(CHUNK + 44, method))
    saboteur.forget()
    id = victim.finish(act(victim, parent, "extend", count=3 * CHUNK)["id"])["id"]
    assert saboteur.begun("points") == [CHUNK + 44, 2 * CHUNK]
    assert bits(victim.data / id) == undisturbed(sampled(3 * CHUNK, method))


def test_extending_by_rows_computes_the_new_rows_only(victim, saboteur, undisturbed):
    rows = [FIGURE_5, FIGURE_5 | {"u": 2}, FIGURE_2]
    parent = victim.run(simulated(100, rows[:2]))
    saboteur.forget()
    id = victim.finish(act(victim, parent, "extend", points=rows[2:])["id"])["id"]
    assert saboteur.begun("points") == [2]
    assert bits(victim.data / id) == undisturbed(simulated(100, rows))


def test_extending_by_time_reuses_replicas_and_outlives_the_parent(victim, saboteur, undisturbed):
    parent = victim.run(in_replicas(2.1))
    saboteur.forget()
    saboteur.order(hold_replica=0)
    id = act(victim, parent, "extend", time=4.1 * replica_time())["id"]
    until(lambda: saboteur.begun("replica"))
    victim.http.delete(f"/scans/{parent}").raise_for_status()
    saboteur.order()
    victim.finish(id)
    assert sorted({*saboteur.begun("replica")}) == [2, 3]
    assert bits(victim.data / id) == undisturbed(in_replicas(4.1))


@pytest.mark.parametrize("deleted", [False, True])
def test_extending_an_unfinished_scan(victim, saboteur, undisturbed, deleted):
    parent = half_done(victim, saboteur)
    act(victim, parent, "cancel")
    saboteur.forget()
    id = act(victim, parent, "extend", count=POINTS + 1)["id"]
    if deleted:  # while the new scan is reading it
        victim.http.delete(f"/scans/{parent}").raise_for_status()
    saboteur.order()
    victim.finish(id)
    assert deleted or min(saboteur.begun("points")) >= HALF
    assert bits(victim.data / id) == undisturbed(sampled(POINTS + 1))


def test_delete_leaves_nothing_though_tasks_are_writing(victim, saboteur):
    before = {*victim.data.iterdir()}
    id = victim.submit(sampled(10**6))
    until(lambda: victim.status(id)["progress"]["done"])
    assert victim.http.delete(f"/scans/{id}").status_code == 204
    victim.http.delete(f"/scans/{victim.run(ANALYTIC)}")  # by now every late task has ended
    assert {*victim.data.iterdir()} == before
    assert victim.http.get(f"/scans/{id}").status_code == 404


def test_a_request_repeated_at_once_makes_one_scan(victim):
    def submit(_):
        headers = {"Idempotency-Key": "at once"}
        return victim.http.post("/scans", json=sampled(1), headers=headers).json()["id"]

    with ThreadPoolExecutor(6) as pool:
        (id,) = set(pool.map(submit, range(6)))
    victim.finish(id)


def test_a_small_scan_overtakes_huge_ones(victim, saboteur, undisturbed):
    huge = [victim.submit(in_replicas(200_000)) for _ in range(5)]
    try:
        medium = victim.submit(in_replicas(200))
        huge.append(medium)
        until(lambda: victim.status(medium)["state"] == "running" and saboteur.begun("replica"))
        assert bits(victim.data / victim.run(sampled(CHUNK))) == undisturbed(sampled(CHUNK))
        assert [victim.status(id)["state"] for id in huge].count("queued") == 1
        assert act(victim, huge[4], "cancel")["state"] == "cancelled"
    finally:
        for id in huge:
            victim.http.delete(f"/scans/{id}").raise_for_status()
