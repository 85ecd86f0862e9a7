"""Short digests, by which equal points and repeated requests are recognised."""

from hashlib import blake2b


def digest(data: bytes) -> int:
    """64 bits that are the same in every process and release."""
    return int.from_bytes(blake2b(data, digest_size=8).digest(), "little", signed=True)


def check(fingerprint: int) -> str:
    """What tells a point from another that is given the same id after the database is restored.

    Workers keep it on disk, so its form may never change. The letter keeps shells and
    spreadsheets from reading it as a number.
    """
    return f"k{fingerprint & 0xFFFF_FFFF_FFFF:012x}"
