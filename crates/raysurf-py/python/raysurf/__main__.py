"""`python -m raysurf`, for when pip's scripts are not on the PATH."""

from ._commands import raysurf

if __name__ == "__main__":
    raise SystemExit(raysurf())
