"""What must be said of a scenario: its assumptions, and doubts about its input."""
