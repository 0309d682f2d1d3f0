"""The path tracer's table in docs/performance.md, and its plot of error against time."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from benchmarks import cases, speed

SCENES = (cases.cornell, cases.metal_and_glass, cases.cornell_with_mesh)
SAMPLES = (4, 16, 64)  # Mitsuba's ldsampler takes powers of four; the table is of the last
PLOT = Path("output/error-against-time.png")


def _plot(curves):
    figure = Figure(figsize=(10, 3.4), dpi=100, layout="constrained")
    for axes, (name, by_samples) in zip(figure.subplots(1, len(curves)), curves.items(), strict=True):
        for points in zip(*by_samples, strict=True):
            seconds, errors = zip(*((row.seconds, 100 * row.variance**0.5) for row in points), strict=True)
            axes.loglog(seconds, errors, "o-", label=points[0].name.split()[0])
        axes.set(title=name, xlabel="seconds")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
            axis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("relative RMS error, %")
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    PLOT.parent.mkdir(exist_ok=True)
    figure.savefig(PLOT)


def table(repeats):
    curves = {}
    for scene in (make() for make in SCENES):
        scenes = (speed.with_settings(scene, samples=samples) for samples in SAMPLES)
        curves[scene.name] = [speed.measure(each, repeats) for each in scenes]
    print("\n| scene | equal noise | Mitsuba's best settings |\n| --- | --- | --- |")
    for name, (*_, figures) in curves.items():
        print(f"| `{name}` | {speed.sooner(figures):.1f}x sooner | {figures[1].name.partition(', ')[2]} |")
    _plot(curves)
    print(f"\nWrote {PLOT}")
