import argparse

from benchmarks import cases, cluster, denoising, footprint, headline, loading, speed, threads


def beside_ptracer(name, repeats):
    pixels = cases.floor_seen_directly(name)
    speed.compare(cases.without_dispersion(name), repeats, "ptracer", ["independent"], pixels)


BENCHMARKS = {
    "start": footprint.start,
    "memory": footprint.memory,
    "loading": loading.compare,
    "table": headline.table,
    "threads": threads.compare,
    "cluster": cluster.compare,
    "links": cluster.links,
    "denoising": denoising.compare,
    "prism": lambda repeats: beside_ptracer("prism", repeats),
    "caustic": lambda repeats: beside_ptracer("caustic", repeats),
}
# Rows of the table, which run only when named.
ROWS = {
    "cornell": lambda repeats: speed.compare(cases.cornell(), repeats),
    "metal": lambda repeats: speed.compare(cases.metal_and_glass(), repeats),
    "mesh": lambda repeats: speed.compare(cases.cornell_with_mesh(), repeats),
}
KNOWN = BENCHMARKS | ROWS

parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Run these on an idle machine.")
parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(KNOWN)}; all by default")
parser.add_argument("--repeats", type=int, default=6, help="timed runs of each contender, at least 2")
arguments = parser.parse_args()
if arguments.repeats < 2 or not set(arguments.names) <= set(KNOWN):
    parser.error(f"give at least 2 repeats, and names among {', '.join(KNOWN)}")
for name in arguments.names or BENCHMARKS:
    KNOWN[name](arguments.repeats)
