"""Readers for model files and the matrices that they name."""
