"""pbrt's sensor, pixel filter, sampler and integrator."""

from renderer.plugins.importers.draft import Tree
from renderer.plugins.importers.pbrt.pbrt_entities import PbrtEntity, PbrtImport
from renderer.plugins.importers.pbrt.pbrt_world import PbrtWorld
from renderer.schema.faults import describe

# Ours, and the radii in pixels for which it is pbrt's. The first of them is pbrt-v4's default.
_FILTERS = {"box": ("box", (0.5,)), "triangle": ("tent", (2, 1)), "gaussian": ("gaussian", (1.5, 2))}
_UNBIASED = (
    "",
    "path",
    "volpath",
    "bdpt",
    "mlt",
    "sppm",
    "simplepath",
    "simplevolpath",
    "lightpath",
    "randomwalk",
)
_MOST_BOUNCES, _MOST_SAMPLES = 1024, 2**30


def exposure_of(world: PbrtWorld, job: PbrtImport) -> float:
    film, camera = world.options["Film"], world.options["Camera"].parameters
    seconds = abs(camera.number("shutterclose", 1) - camera.number("shutteropen", 0))
    exposure = (
        seconds * film.parameters.number("iso", 100) / 100
        if job.is_v4
        else film.parameters.number("scale", 1)
    )
    if not exposure > 0:
        raise film.origin.error(
            "the film gets no light: its iso, its scale and the shutter's time must be above 0."
        )
    if exposure != 1:
        job.note(f"all lights are multiplied by the film's exposure, {exposure:g}.", film)
    return exposure


def _output(film: PbrtEntity, job: PbrtImport) -> Tree:
    parameters = job.use(film)
    parameters.get("filename nbuckets lambdamin lambdamax")
    if clamp := parameters.get("maxcomponentvalue maxsampleluminance"):
        job.note("bright samples are not clamped, so highlights and caustics may be brighter.", clamp)
    if (sensor := parameters.word("sensor", "cie1931")) != "cie1931":
        job.note(f"the sensor {describe(sensor)} is replaced by the CIE observer.", film)
    if (kelvin := parameters.number("whitebalance", 0)) > 0:
        return {
            "white_luminance": 1,
            "white": {"daylight" if 4000 <= kelvin <= 25000 else "blackbody": kelvin},
        }
    return {"white_luminance": 1}


def _filter(entity: PbrtEntity, job: PbrtImport) -> str:
    kind, parameters = entity.kind or ("gaussian" if job.is_v4 else "box"), entity.parameters
    ours, radii = _FILTERS.get(kind, ("tent", (0,)))
    given = {parameters.number(f"{axis}radius {axis}width", radii[0]) for axis in "xy"}
    is_same = given <= set(radii) and (ours != "tent" or given == {1})
    if not (is_same and parameters.number("sigma", 0.5) == 0.5 and parameters.number("alpha", 2) == 2):
        # The nearest in width: a box of radius 1, or a tent of radius 2, blurs as our Gaussian does.
        ours = "gaussian" if kind in _FILTERS and max(given) >= (1 if kind == "box" else 1.2) else ours
        job.note(f"this {describe(kind)} filter is replaced by our {ours} one.", entity)
    return ours


def _samples(sampler: PbrtEntity, integrator: PbrtEntity, job: PbrtImport) -> int:
    if integrator.kind == "mlt":
        return integrator.parameters.whole("mutationsperpixel", 100, 1, _MOST_SAMPLES)
    if integrator.kind == "sppm" and not job.is_v4:
        return integrator.parameters.whole("iterations numiterations", 64, 1, _MOST_SAMPLES)
    if sampler.kind == "stratified":
        return sampler.parameters.whole("xsamples", 4, 1, 2**15) * sampler.parameters.whole(
            "ysamples", 4, 1, 2**15
        )
    return sampler.parameters.whole("pixelsamples", 16, 1, _MOST_SAMPLES)


def _bounces(integrator: PbrtEntity, job: PbrtImport) -> int | None:
    depth = integrator.parameters.whole("maxdepth", 5, -(2**31), 2**31)
    if integrator.kind in ("directlighting", "whitted"):
        materials = job.draft.tree.get("materials", {}).values()
        if not any(each["type"] != "diffuse" and "roughness" not in each for each in materials):
            return min(max(depth, 0), 1)
        job.note("indirect light is traced too, so that mirrors and glass show.", integrator)
    elif integrator.kind not in _UNBIASED:
        job.note(
            f"the {describe(integrator.kind)} integrator is replaced by full light transport.", integrator
        )
    if integrator.parameters.flag("regularize", False):
        job.note("paths are not regularised, so caustics stay sharp.", integrator)
    if job.has_subsurface:
        job.note("maxdepth is left out, since light takes many bounces under a surface.", integrator)
        return None
    return depth if 0 <= depth <= _MOST_BOUNCES else None


def add_settings(world: PbrtWorld, job: PbrtImport) -> None:
    """After the materials, on which the number of bounces depends."""
    film, sampler, integrator = (world.options[name] for name in ("Film", "Sampler", "Integrator"))
    job.draft.set_table("output", _output(film, job), film.origin)
    if (pixel_filter := _filter(world.options["PixelFilter"], job)) != "gaussian":
        job.draft.set_table("film", {"filter": pixel_filter}, world.options["PixelFilter"].origin)
    job.draft.set_table("render", {"samples": _samples(sampler, integrator, job)}, sampler.origin)
    if (bounces := _bounces(integrator, job)) is not None:
        job.draft.set_table("render", {"max_bounces": bounces}, integrator.origin)
