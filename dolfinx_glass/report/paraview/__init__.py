"""Stress fields as files for ParaView."""
