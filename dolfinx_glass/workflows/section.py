"""Glass as a part of a user's own variational problem."""

from typing import Any

from dolfinx_glass.codes.astm_e1300 import POISSONS_RATIO
from dolfinx_glass.fe import require_dolfinx
from dolfinx_glass.fe.model import ElasticPly
from dolfinx_glass.model.pane import Glass, Pane
from dolfinx_glass.units import Quantity, in_system, unit_system


class GlassSection:
    """The plate or the shell of `check` as UFL, on unknowns of your own. Creating it is rank-local.

    Both are geometrically nonlinear, and their integration is made for cubic Lagrange elements.

    Parameters
    ----------
    mesh : dolfinx.mesh.Mesh
        The mid-surface of the glass: with two coordinates for the plate, and three for the shell.
        For a part of a mesh, give a submesh.
    displacement : UFL expression
        The displacement of the mid-surface, along x, y and z.
    normal_change : UFL expression
        The deformed unit normal less the undeformed one. For the plate, its x and y, which are about −grad w.
        For the shell, all three components.
    units : {"N-m", "N-mm", "lbf-in"}
        The units of the mesh, the energy and the stress, and of a thickness or modulus that states none.
    thickness, youngs_modulus : quantity
        The modulus is by default that of a case.
    poissons_ratio : float
        By default that of a case.
    normal : UFL expression, optional
        The undeformed unit normal towards the front, continuous from cell to cell. It selects the shell.
        `ufl.CellNormal` does not do, since it jumps and may flip.
    """

    def __init__(
        self,
        mesh: Any,
        displacement: Any,
        normal_change: Any,
        *,
        units: str,
        thickness: Quantity,
        youngs_modulus: Quantity = None,
        poissons_ratio: float = POISSONS_RATIO,
        normal: Any = None,
    ) -> None:
        require_dolfinx()
        from dolfinx_glass.fe.public_section import section_of

        system = unit_system(units)
        # The tables of a case refuse what is implausible.
        pane = Pane(diameter=1.0, thickness=in_system(thickness, system.length))
        glass = Glass(youngs_modulus=in_system(youngs_modulus, system.stress), poissons_ratio=poissons_ratio)
        ply = ElasticPly(
            pane.actual_thickness / system.length, glass.youngs_modulus / system.stress, poissons_ratio
        )
        self._mesh, self._ply = mesh, ply
        self._section = section_of(mesh, displacement, normal_change, normal, ply)

    def energy(self) -> Any:
        """The strain energy. Rank-local.

        Returns
        -------
        ufl.Form
            Over all cells. Add your own terms, and take its `ufl.derivative`.
        """
        return self._section.energy()

    def stresses(self) -> dict[str, Any]:
        """The stress on the faces, for `sample_stress`. Call it after each solve. Collective.

        Returns
        -------
        dict of str to UFL expression
            "front" and "back", each 2×2 for the plate and 3×3 for the shell.
        """
        from dolfinx_glass.fe.public_section import face_stresses

        return face_stresses(self._mesh, self._section, self._ply)
