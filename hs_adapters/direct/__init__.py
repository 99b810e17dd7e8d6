"""The entry points that need no framework: ``hs.Optimizer`` and ``hs.minimize``."""
