"""Fits from tables: `curve_fit`, which is a front on the global fit, and its result."""
