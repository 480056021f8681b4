"""Outlines from DXF drawings."""

from dolfinx_glass.readers.dxf.outline import read_outline

__all__ = ["read_outline"]
