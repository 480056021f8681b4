"""Documents, and how they are shown as text, HTML, figures and workbooks."""
