"""Breakage probability and load resistance of glass panes.

The names in `__init__.pyi` are the public interface. Each loads on first use, so that importing the
package is quick and needs no solver.
"""

from importlib import import_module as _import_module

import lazy_loader

from dolfinx_glass.display import Summarised as _Summarised

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

# Results lie below the reports that show them, so the link is made here, above both.
_Summarised._load_presenter = lambda: _import_module("dolfinx_glass.report.notebook")
