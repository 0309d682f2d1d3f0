"""The node hierarchy, and where it puts things."""

import numpy as np

from renderer.color.spectrum import Floats
from renderer.plugins.importers.gltf.accessors import read_floats
from renderer.plugins.importers.gltf.container import GltfFile
from renderer.plugins.importers.gltf.entry import Entry
from renderer.scene.geometry.placing import unit

_FARTHEST = 1e15  # beyond it, areas overflow single precision


def world_transforms(document: GltfFile) -> dict[Entry, Floats]:
    """The object-to-world matrix of every node, whether or not a scene shows it."""
    nodes = [document.entry("nodes", index) for index in range(document.count("nodes"))]
    parents: dict[Entry, Entry] = {}
    for node in nodes:
        for child in document.follow_all(node, "children", "nodes"):
            if child in parents:
                raise child.fault(
                    f"it is a child of both {parents[child].place} and {node.place}. "
                    "Nodes must form trees, with one parent each and no cycle."
                )
            parents[child] = node
    to_world: dict[Entry, Floats] = {}
    for node in _descendants(document, [node for node in nodes if node not in parents]):
        to_world[node] = to_world[parents[node]] @ _local(node) if node in parents else _local(node)
        require_near(node, to_world[node])
    if unreached := [node for node in nodes if node not in to_world]:
        node = unreached[0]
        for _ in unreached:  # climb into the cycle itself
            node = parents[node]
        raise node.fault("it is its own ancestor. Nodes must form trees, with no cycle.")
    return to_world


def require_near(owner: Entry, coordinates: Floats) -> None:
    if not -_FARTHEST <= coordinates.min(initial=0) <= coordinates.max(initial=0) <= _FARTHEST:
        raise owner.fault(f"it reaches beyond {_FARTHEST:g} m. Check its coordinates and its scale.")


def shown_nodes(document: GltfFile, to_world: dict[Entry, Floats]) -> list[Entry]:
    """The nodes of the default scene, or else of the first scene, or else all nodes."""
    if "scene" in document.root:
        scene = document.follow(document.root, "scene", "scenes")
    elif document.count("scenes"):
        scene = document.entry("scenes", 0)
    else:
        return list(to_world)
    return _descendants(document, document.follow_all(scene, "nodes", "nodes"))


def hidden_nodes(document: GltfFile, nodes: list[Entry]) -> set[Entry]:
    """The nodes that KHR_node_visibility hides, with their descendants."""
    roots = [node for node in nodes if not node.extension("KHR_node_visibility").flag("visible", True)]
    return set(_descendants(document, roots))


def _descendants(document: GltfFile, roots: list[Entry]) -> list[Entry]:
    """Depth first, each once."""
    found: dict[Entry, None] = {}
    waiting = roots[::-1]
    while waiting:
        node = waiting.pop()
        if node not in found:
            found[node] = None
            waiting += document.follow_all(node, "children", "nodes")[::-1]
    return list(found)


def _local(node: Entry) -> Floats:
    if "matrix" in node:
        matrix = node.vector("matrix", [0] * 16).reshape(4, 4).T
        matrix[3] = 0, 0, 0, 1
        return matrix
    return _composed(
        node.vector("translation", [0, 0, 0])[None],
        node.vector("rotation", [0, 0, 0, 1])[None],
        node.vector("scale", [1, 1, 1])[None],
    )[0]


def _composed(translations: Floats, quaternions: Floats, scales: Floats) -> Floats:
    x, y, z, w = unit(quaternions).T
    halves = [
        [0.5 - y * y - z * z, x * y - z * w, x * z + y * w],
        [x * y + z * w, 0.5 - x * x - z * z, y * z - x * w],
        [x * z - y * w, y * z + x * w, 0.5 - x * x - y * y],
    ]
    matrices = np.zeros((len(x), 4, 4))
    matrices[:, :3, :3] = 2 * np.array(halves).transpose(2, 0, 1) * scales[:, None]
    matrices[:, :3, 3], matrices[:, 3, 3] = translations, 1
    return matrices


def copy_transforms(document: GltfFile, node: Entry, to_world: Floats) -> Floats:
    """Where a node shows its mesh, (n, 4, 4): once, unless it has EXT_mesh_gpu_instancing."""
    attributes = node.extension("EXT_mesh_gpu_instancing").child("attributes")
    defaults = {"TRANSLATION": [0.0, 0, 0], "ROTATION": [0.0, 0, 0, 1], "SCALE": [1.0, 1, 1]}
    given = [key for key in defaults if key in attributes]
    if not given:
        return to_world[None]
    count = document.follow(attributes, given[0], "accessors").integer("count")
    read = {k: read_floats(document, attributes, k, f"VEC{len(defaults[k])}", count=count) for k in given}
    columns = [np.broadcast_to(read.get(k, value), (count, len(value))) for k, value in defaults.items()]
    matrices = to_world @ _composed(*(column.astype(np.float64) for column in columns))
    require_near(node, matrices)
    return matrices


def joint_transforms(document: GltfFile, skin: Entry, to_world: dict[Entry, Floats]) -> Floats:
    """For each joint, the map from the mesh's bind pose to the world."""
    joints = document.follow_all(skin, "joints", "nodes")
    matrices = np.array([to_world[joint] for joint in joints]).reshape(-1, 4, 4)
    if "inverseBindMatrices" not in skin:
        return matrices
    inverses = read_floats(document, skin, "inverseBindMatrices", "MAT4")
    if len(inverses) < len(joints):
        raise skin.fault(f"it has {len(joints)} joints, but only {len(inverses)} inverseBindMatrices.")
    return matrices @ inverses[: len(joints)].reshape(-1, 4, 4).transpose(0, 2, 1)
