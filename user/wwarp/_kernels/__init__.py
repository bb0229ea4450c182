"""Compiled kernels. Each is serial and releases the GIL; callers thread over blocks."""
