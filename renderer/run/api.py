"""Rendering from code."""

import copy
import os
import signal
import sys
import warnings
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import asdict, replace

import numpy as np

from renderer.errors import InputError, InputWarning
from renderer.files import expanded
from renderer.files.console import in_notebook
from renderer.files.inputs import guarding_inputs
from renderer.film.film import Film
from renderer.load.scenes import build_scene, load_scene
from renderer.load.settings_keys import RenderKeys
from renderer.run.attended import attended_run, cluster_for
from renderer.run.checkpoints import SAVE_FAILURES, Checkpoint, checkpoint_at, require_film_name
from renderer.run.goal import goal_of
from renderer.run.signals import STOPPING_SIGNALS, Signals, is_unclaimed
from renderer.scene.world import Scene
from renderer.schema.faults import Fault, spell


def _as_scene(scene: object) -> Scene:
    if isinstance(scene, Scene):
        return scene
    if isinstance(scene, Mapping):
        return build_scene(scene)
    if isinstance(scene, str | os.PathLike):
        return load_scene(scene)
    raise InputError(
        f"cannot render a {type(scene).__name__}. Give a Scene, a dict, a path or a bundled name."
    )


def _with_settings(scene: Scene, **given: object) -> Scene:
    table = asdict(scene.render) | {key: value for key, value in given.items() if value is not None}
    try:
        return replace(scene, render=RenderKeys.read(table).build())
    except Fault as fault:
        raise InputError(f"{spell(fault.path)}: {fault.message}") from None


def _check_keeping(film: object, resume: object) -> None:
    if film is not None:
        if not isinstance(film, str | os.PathLike):
            raise InputError(
                f"film={film!r}: give the path of an .exr file. To go on with a Film, use resume."
            )
        require_film_name(expanded(film), "film=")
    if isinstance(resume, Film):
        if resume.history is None:
            raise InputError(
                "resume: this film does not say which scene it is of. Give one that was rendered."
            )
    elif not isinstance(resume, bool | np.bool_):
        raise InputError(f"resume={resume!r}: give a Film, or True with the file's path as film.")
    elif resume and film is None:
        raise InputError('resume=True needs the file to go on with, as in film="box.exr".')


def _film_to_go_on_with(resume: bool | Film, kept: Checkpoint | None) -> Film | None:
    if kept and not isinstance(resume, Film) and resume:
        return kept.resume()
    if kept and (moved := kept.set_aside_if_unfinished()):
        warnings.warn(moved[1], InputWarning, stacklevel=3)
    return copy.deepcopy(resume) if isinstance(resume, Film) else None


def _is_interactive() -> bool:
    return in_notebook() or hasattr(sys, "ps1")


def _signals(has_file: bool) -> Signals:
    """Only those after which the samples have somewhere to go, and that the program has left alone."""
    wanted = STOPPING_SIGNALS if has_file else (signal.SIGINT,) if _is_interactive() else ()
    return Signals(filter(is_unclaimed, wanted))


def _save(film: Film, kept: Checkpoint) -> None:
    try:
        kept.save(film)
    except SAVE_FAILURES as error:  # to raise it would lose the film
        message = f"{str(error) or 'Out of memory.'} The Film that is returned holds every sample: save it."
        warnings.warn(message, InputWarning, stacklevel=3)


def render(
    scene: Scene | Mapping[str, object] | str | os.PathLike[str],
    *,
    samples: int | None = None,
    seed: int | None = None,
    integrator: str | None = None,
    threads: int | None = None,
    progress: bool = False,
    time: float | None = None,
    noise: float | str | None = None,
    film: str | os.PathLike[str] | None = None,
    resume: bool | Film = False,
    cluster: str | None = None,
) -> Film:
    """Trace a scene onto a spectral film. It stops at the first of `samples`, `time` and `noise`.

    In a notebook or at a prompt, an interrupt returns the samples so far. In a script it saves `film`, if
    that is given, and then stops the script.

    Args:
        scene: a `Scene`, or whatever `build_scene` or `load_scene` takes.
        samples, seed, integrator: replace those of the scene's `[render]` table.
        threads: every core by default. The film does not depend on it.
        progress: show a progress bar on stderr.
        time: seconds of tracing.
        noise: the relative error to reach, as 0.02 or "2%".
        film: an .exr file to keep the film in, saved every minute and at the end.
        resume: True goes on with `film`, if it exists. A `Film` goes on with a copy of that one.
        cluster: the address of a Dask scheduler, or "local".
    """
    goal = goal_of(samples is not None, time, noise)
    _check_keeping(film, resume)
    opener, signals = cluster_for(cluster, threads), _signals(has_file=film is not None)
    with ExitStack() as stack:
        if film is not None:
            stack.enter_context(guarding_inputs())
        scene = _with_settings(_as_scene(scene), samples=samples, seed=seed, integrator=integrator)
        kept = None if film is None else stack.enter_context(checkpoint_at(expanded(film)))
        run = attended_run(
            scene,
            goal,
            signals,
            threads=threads,
            progress=progress,
            earlier=_film_to_go_on_with(resume, kept),
            cluster=opener,
            chores=[kept.checkpoint] if kept else [],
        )
        traced = stack.enter_context(run).film
        if kept:
            _save(traced, kept)
    if signals.received == signal.SIGINT and traced.samples and _is_interactive():
        message = f"interrupted at {traced.samples} samples. To go on, give this film to render() as resume."
        warnings.warn(message, InputWarning, stacklevel=2)
    elif signals.received:
        signal.raise_signal(signals.received)  # it was only held back
    return traced
