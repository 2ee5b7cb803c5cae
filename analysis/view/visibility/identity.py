"""What tells one version of the view engine from another."""

import hashlib
from pathlib import Path


def _digest() -> str:
    sources = sorted(Path(__file__).parent.rglob("*.py"), key=Path.as_posix)
    code = b"".join(source.read_bytes().replace(b"\r\n", b"\n") for source in sources)
    return hashlib.sha256(code).hexdigest()[:16]


CODE = _digest()
"""A digest of the engine's source. It is taken on import, so it names the code that runs, even after an upgrade."""
