"""Who holds which samples, and what each link carries. No scheduler is needed."""

import itertools
import math
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

from renderer.film.history import History, joined
from renderer.run.cluster import dealer as dealing
from renderer.run.cluster import tasks
from renderer.run.cluster.reduction import reduction_stages
from renderer.run.cluster.tracer import missing_samples


@pytest.mark.parametrize("row_count", [1, 7, 120])
@pytest.mark.parametrize("worker_count", [1, 2, 3, 4, 7, 24, 100])
def test_the_pieces_hold_the_weighted_mean_of_every_film(worker_count, row_count):
    random = np.random.default_rng(0)
    films = random.random((worker_count, row_count, 1, 2), np.float32)
    samples = random.integers(1, 50, worker_count).tolist()
    held = {at: tasks.PartialFilm(films[at], 0, samples[at], 1, 2.0) for at in range(worker_count)}
    for stage in reduction_stages(worker_count, row_count):
        held = {
            at: tasks.add(*(tasks.cut(held[each], rows) for each in sources)) for rows, at, sources in stage
        }
    pieces = sorted(held.values(), key=lambda piece: piece.first_row)
    whole = np.concatenate([piece.radiance for piece in pieces])
    np.testing.assert_allclose(whole, np.average(films, axis=0, weights=samples), rtol=1e-5)
    totals = {(piece.samples, piece.lost_paths, piece.traced_seconds) for piece in pieces}
    assert totals == {(sum(samples), worker_count, 2.0 * worker_count)}


def test_a_worker_sends_one_film_and_receives_about_one():
    for worker_count in range(1, 201):
        stages, sent, received = reduction_stages(worker_count, 1080), Counter(), Counter()
        for rows, owner, sources in itertools.chain(*stages):
            sent.update({source: len(rows) for source in sources if source != owner})
            received[owner] += len(rows) * (len(sources) - 1)
        sent.update({owner: len(rows) for rows, owner, _ in stages[-1]})  # to the client
        assert set(sent.values()) == {1080}
        assert max(received.values()) <= 1080 * {100: 1.0}.get(worker_count, 1.25)
        assert sum(len(each.sources) for each in itertools.chain(*stages)) <= 2 * worker_count * (
            math.sqrt(worker_count) + 1
        )


def test_missing_samples_stop_at_the_count():
    history = History({}, (range(2, 4), range(6, 9), range(50, 60)))
    assert list(missing_samples(history, range(20), 5)) == [range(2), range(4, 6), range(9, 10)]


class PretendCluster:
    """A client whose workers trace their tasks in turn, each at its own speed, by a clock of its own."""

    def __init__(self, samples_per_s):
        self.samples_per_s, self.now_s = samples_per_s, 0.0
        self.free_at_s, self.busy_s, self.futures = Counter(), Counter(), []

    def submit(self, function, *arguments, workers, pure):
        (at,), future = workers, SimpleNamespace(status="pending", add_done_callback=lambda _: None)
        if function is tasks.trace:
            seconds = len(arguments[1]) / self.samples_per_s[at]
            self.free_at_s[at] = future.ends_at_s = max(self.free_at_s[at], self.now_s) + seconds
            self.busy_s[at] += seconds
            future.done = lambda: future.status != "pending"
            self.futures.append(future)
        return future

    def cancel(self, futures):
        for future in futures:
            future.status = "cancelled"

    def tick(self):
        self.now_s += 0.1
        self.futures = [future for future in self.futures if future.status == "pending"]
        for future in self.futures:
            future.status = "finished" if future.ends_at_s <= self.now_s else "pending"


@pytest.fixture
def cluster(monkeypatch):
    cluster = PretendCluster({f"worker {number}": 2.0 + number % 10 for number in range(100)})
    monkeypatch.setattr(dealing, "time", SimpleNamespace(monotonic=lambda: cluster.now_s))
    return cluster


def deal_until(cluster, dealer, is_done, deadline_s=math.inf):
    while not is_done():
        if cluster.now_s < deadline_s:
            dealer.deal(dict.fromkeys(cluster.samples_per_s), cluster.now_s, deadline_s - cluster.now_s)
        cluster.tick()
        dealer.note_progress()


@pytest.mark.parametrize(("samples", "deadline_s"), [(39_000, math.inf), (10**9, 60)])
def test_unequal_workers_are_kept_busy_and_end_together(cluster, samples, deadline_s):
    dealer = dealing.Dealer(cluster, [range(samples)], lambda _: None, lambda _: None)
    deal_until(cluster, dealer, lambda: not dealer.undealt or cluster.now_s > deadline_s, deadline_s)
    ended_s = max(cluster.free_at_s.values())
    assert 60 <= ended_s < 62  # they trace 650 samples a second between them
    assert min(cluster.busy_s.values()) > 0.97 * ended_s


def test_a_lost_worker_costs_only_its_samples_that_were_not_collected(cluster):
    counts, wanted = [], (range(5, 9000), range(9100, 30_000))
    dealer = dealing.Dealer(cluster, wanted, counts.append, lambda _: None)

    def collect():
        dealer.close_pass()
        deal_until(cluster, dealer, lambda: dealer.is_closed_pass_traced)
        return dealer.take_closed_pass()

    deal_until(cluster, dealer, lambda: cluster.now_s > 10)
    collected = [*collect()]
    dealer.close_pass()
    deal_until(cluster, dealer, lambda: cluster.now_s > 25)
    lost = [*dealer.closed["worker 7"].samples, *dealer.open["worker 7"].samples]
    undealt = dealer.undealt
    dealer.drop("worker 7")
    del cluster.samples_per_s["worker 7"]
    assert dealer.undealt == joined([*undealt, *lost])

    collected += dealer.take_closed_pass()
    deal_until(cluster, dealer, lambda: not dealer.undealt)
    assert joined([*collected, *collect()]) == wanted  # an overlap would stay a range of its own
    assert sum(counts) == sum(map(len, wanted))
