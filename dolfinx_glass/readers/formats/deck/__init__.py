"""The input deck that Abaqus and CalculiX share."""
