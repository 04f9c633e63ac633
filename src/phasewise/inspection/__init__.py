"""Each signal as Phasewise understands it, in words and in drawings."""
