"""A render that stops cleanly on a signal. The command line and `render()` both use it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext

from renderer.film.film import Film
from renderer.run import session
from renderer.run.goal import Goal
from renderer.run.signals import Signals
from renderer.scene.world import Scene


def cluster_for(address: str | None, threads: int | None) -> session.Cluster | None:
    if address is None:
        return None
    from renderer.run.cluster.connection import cluster_at

    return cluster_at(address, threads)


@contextmanager
def attended_run(
    scene: Scene,
    goal: Goal,
    signals: Signals,
    *,
    threads: int | None,
    progress: bool,
    earlier: Film | None,
    cluster: session.Cluster | None,
    chores: Sequence[Callable[[Film], None]],
    checks_beams: bool = False,
) -> Iterator[session.Outcome]:
    """Trace, and yield the outcome to be saved. Signals stay caught until the block ends."""

    def after_pass(film: Film) -> None:
        for chore in chores:
            chore(film)

    with ExitStack() as stack:
        hooks = session.Hooks(
            signals.stop if signals.numbers else None,
            lambda: nullcontext(stack.enter_context(signals.caught())),
            after_pass,
            checks_beams,
        )
        yield session.run(
            scene,
            threads=threads,
            progress=progress,
            goal=goal,
            earlier=earlier,
            cluster=cluster,
            hooks=hooks,
        )
