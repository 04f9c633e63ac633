"""`phasewise explain`: what one signal did around one moment and why, and why a run locked."""
