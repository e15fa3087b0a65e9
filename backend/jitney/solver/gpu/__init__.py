"""Insertion evaluation on an NVIDIA GPU. `solver.device` decides when it is used."""
