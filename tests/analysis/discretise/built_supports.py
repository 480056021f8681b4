"""A shoe, mullions and a bolt, which validation/supports.py also solves with bricks in CalculiX."""

from tests.support import pane_case

SHOE = pane_case(
    1.2,
    1.1,
    0.012,
    supports=[{"kind": "shoe", "on": "bottom", "depth": "100 mm", "stiffness": "30 N/mm^3"}],
    loads=[
        {
            "kind": "patch",
            "value": "500 N",
            "duration": 3.0,
            "x": 0.05,
            "y": 1.05,
            "width": 0.1,
            "height": 0.1,
        }
    ],
)
MULLIONS = pane_case(
    1.5,
    2.4,
    0.01,
    1500.0,
    supports=[
        {"kind": "beam", "on": ["left", "right"], "bending_stiffness": "40 kN*m^2"},
        {"kind": "simple", "on": ["bottom", "top"]},
    ],
)
_BOLTED = {
    "pane": {
        "width": 0.4,
        "height": 0.2,
        "thickness": 0.012,
        "holes": [{"x": 0.1, "y": 0.1, "diameter": 0.03}],
    },
    "supports": [
        {"kind": "bolt", "on": "holes", "diameter": "60 mm", "stiffness": "300 N/mm^3", "in_plane": "fixed"}
    ],
}
BOLT_PULLED = _BOLTED | {
    "loads": [{"kind": "line", "value": "12 kN", "on": "right", "direction": "x", "duration": 3.0}]
}
BOLT_BENT = _BOLTED | {"loads": [{"kind": "pressure", "value": "10 kPa", "duration": 3.0}]}
