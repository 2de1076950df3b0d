"""How much work is taken on before it is refused."""

MAX_DOFS = 3_000_000
MAX_FILE_BYTES = 500_000_000
