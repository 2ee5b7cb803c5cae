"""Layers in any coordinate system, brought onto one metric grid."""
