"""The search core: space, memory and ask/tell loop. It knows no host and no variant by name.

Nothing here is public API unless ``hs_adapters`` exports it.
"""

VERSION = "0.1.0"
