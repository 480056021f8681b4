"""The step that is assessed where the user names none."""

from dataclasses import replace

import numpy as np

from dolfinx_glass.errors import argument
from dolfinx_glass.notices import Notice
from dolfinx_glass.progress import announce
from dolfinx_glass.readers.results.source import ResultSource
from dolfinx_glass.readers.stresses.elements import USUAL_M
from dolfinx_glass.stress.tensors import principal_stresses
from dolfinx_glass.units import show

_ROUNDING, _NOTABLE = 1.001, 1.05


def governing_step(source: ResultSource, *, is_history: bool) -> ResultSource:
    """The source at the step that does most to the faces, which is the last unless another exceeds it.

    The flaws are not known here, so the measure is the integral of the major stress to the usual exponent.
    """
    count = len(source.steps)
    if count == 1 or source.choosing is None:
        return source
    regions = source.regions(source.chosen)
    areas = np.concatenate([region.weights * (region.kind == "surface") for region in regions])
    risks, peaks, envelope = np.zeros(count), np.zeros(count), np.zeros(len(areas))
    for index in range(count):
        announce(f"comparing step {index + 1} of {count}")
        major = np.concatenate([principal_stresses(region.stress)[0] for region in source.regions(index)])
        density = (major.clip(0, 1e30) / 1e6) ** USUAL_M
        risks[index], peaks[index], envelope = areas @ density, major.max(), np.maximum(envelope, density)
    chosen = count - 1 if _ROUNDING * risks[-1] >= risks.max() else int(risks.argmax())
    if chosen != source.chosen:
        source = source.choosing(chosen)
    if is_history:
        return source
    choose = f"Choose with {argument('step')}, or give {argument('history')} to count all steps."
    notices = []
    if chosen != count - 1:
        text = f"Of the {count} steps, step {chosen + 1} has a higher stress than the last, so it is the one assessed."
        notices.append(Notice.of("earlier-step-governs", f"{text} {choose}"))
    if peaks.max() > _NOTABLE * peaks[chosen] or areas @ envelope > _NOTABLE * risks[chosen]:
        together = areas @ envelope / max(risks[chosen], 1e-300)
        text = (
            f"Step {chosen + 1} is assessed. Other steps stress other places, and are NOT COUNTED: a pane that meets "
            f"them all has about {together:.3g} times the risk. The highest stress, "
            f"{show(peaks.max(), 'stress', 3)}, is in step {peaks.argmax() + 1}. {choose}"
        )
        notices.append(Notice.of("higher-step-not-counted", text))
    return replace(source, notices=(*source.notices, *notices))
