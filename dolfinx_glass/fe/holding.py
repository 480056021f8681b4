"""All springs of a model: supports, seals, planes of symmetry, and the pins that fix what slip is left."""

from dataclasses import replace
from itertools import chain, product

import numpy as np

from dolfinx_glass.fe.model import PaneModel
from dolfinx_glass.fe.restraints import support_springs
from dolfinx_glass.fe.rigid_motions import find_slip, require_balance
from dolfinx_glass.fe.seals import seal_springs
from dolfinx_glass.fe.springs import Springs, cut_springs


def springs_of(model: PaneModel) -> tuple[list[Springs], list[list[Springs]]]:
    """The springs of the supports, and all springs of each class of symmetry. The symmetric class is first."""
    lites, seals = model.lites, seal_springs(model)
    by_lite = [support_springs(lite) for lite in lites]
    supports = [
        _on_lites(model, group, index) for index in reversed(range(len(lites))) for group in by_lite[index]
    ]
    joints = [_on_lites(model, group, group.seal[0], is_joint=True) for group in seals if group.seal]
    classes = [supports + joints for _ in range(2 ** len(model.cuts))]
    for index, lite in reversed(list(enumerate(lites))):
        # The last lite stands for the unit as a whole, and the others can only slide on their seals.
        held = list(chain(*by_lite)) if lite is lites[-1] else by_lite[index] + seals
        for groups, choice in zip(classes, product(*cut_springs(lite)), strict=True):
            at_cuts = list(chain(*choice))
            slip = find_slip(lite, held + at_cuts)
            if groups is classes[0]:
                require_balance(lite, slip)
            groups += [_on_lites(model, group, index) for group in at_cuts + slip.pins]
    return supports, classes


def _on_lites(model: PaneModel, springs: Springs, index: int, *, is_joint: bool = False) -> Springs:
    """The springs on one lite of a unit; as a joint, on its motion less that of the next lite."""
    if not model.cavities:
        return springs
    starts = model.lite_starts
    directions, columns = np.zeros((len(springs.spring), starts[-1])), springs.on_lite
    directions[:, starts[index] :][:, : columns.shape[1]] = columns
    if is_joint:
        directions[:, starts[index + 1] :][:, : columns.shape[1]] = -columns
    return replace(springs, in_unit=directions)
