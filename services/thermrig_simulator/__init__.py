"""A simulated rig, served over a plant's protocols on loopback."""
