"""The parts that the reports of several commands share."""
