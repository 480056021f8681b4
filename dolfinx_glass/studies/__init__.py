"""Work that analyses many panes or many loads: sizing, charts, reliability, fits and experiments."""
