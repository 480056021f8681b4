"""The edge seals of a unit: hinges that keep the lites apart, and let them slide on each other."""

from collections.abc import Sequence
from dataclasses import replace

from dolfinx_glass.fe.model import MeshSupport, PaneModel
from dolfinx_glass.fe.reactions import SupportedPlace, supported_places
from dolfinx_glass.fe.restraints import against_twist
from dolfinx_glass.fe.springs import Springs, at_each_point, line_nodes, moving, rigid_stiffness

# A rigid seal, as a share of a rigid support. It joins two things that move, so a stiffer one would cost digits.
_RIGID_SEAL = 1e-3


def seal_name(cavity: int, line: str) -> str:
    return f"seal {cavity + 1} at {line}"


def sealed_lines(model: PaneModel) -> list[str]:
    return model.without_cuts([*model.mesh.edges, *model.mesh.holes])


def seal_springs(model: PaneModel) -> list[Springs]:
    """The springs of all seals, as yet on the lite in front alone. `springs_of` joins them to the lite behind."""
    mesh, groups = model.mesh, []
    rigid = _RIGID_SEAL * rigid_stiffness(model)
    # Where the support leaves no boundary layer of twist, the mesh has no room for one in any lite.
    untwisted = [
        support.place
        for support in model.supports
        if support.holds == "beam" or (support.holds == "simple" and model.holds_twist)
    ]
    for index, cavity in enumerate(model.cavities):
        for line in sealed_lines(model):
            nodes = line_nodes(mesh, mesh.lines[line])
            stiffness = cavity.seal_stiffness * nodes.weights if cavity.seal_stiffness else rigid
            springs = [at_each_point(nodes, moving(mesh.normals(nodes)), stiffness)]
            if line in untwisted and not cavity.seal_stiffness:
                springs.append(against_twist(model, line, rigid))
            groups += [replace(group, seal=(index, line)) for group in springs]
    return groups


def sealed_places(model: PaneModel, groups: Sequence[Springs]) -> dict[str, SupportedPlace]:
    """Each seal by its `seal_name`, as if it were the support of the lite in front of it. Rank-local."""
    places: dict[str, SupportedPlace] = {}
    for index, cavity in enumerate(model.cavities):
        seals = {
            (index, line): MeshSupport(line, "bedded" if cavity.seal_stiffness else "simple")
            for line in sealed_lines(model)
        }
        as_supports = [
            replace(group, support=seals.get(group.seal) if group.seal else None) for group in groups
        ]
        by_line = supported_places(replace(model, supports=tuple(seals.values())), as_supports)
        places |= {seal_name(index, line): place for line, place in by_line.items()}
    return places
