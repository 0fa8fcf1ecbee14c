"""Size limits, set well above real use so that a slip is refused before it exhausts memory."""

MAX_WAVELENGTHS = 1024
MAX_SLOTS = 1024
MAX_NODES = 10_000
MAX_LINKS = 100_000
MAX_LINK_SLOTS = 200_000_000  # links × W × T
MAX_REQUESTS = 2_000_000_000  # nodes tag slots with 32-bit request numbers
