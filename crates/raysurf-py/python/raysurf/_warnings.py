"""The package's classes of warnings."""

# Every `FlawWarning` of a surface or of volumes ends with this sentence.
FLAW_ADVICE = "Run raysurf.check to list the flaws."


class ParityWarning(UserWarning):
    """Points were located by parity, against a surface on which that may mislead."""


class OpenSurfaceWarning(ParityWarning):
    """Points were located by parity, against a surface that is not closed."""


class FlawWarning(UserWarning):
    """A flaw leaves a solid's inside in doubt. `raysurf.check` tells where it is."""


class EngineWarning(RuntimeWarning):
    """The engine "auto" gave up on a GPU. The answers are still right."""


class HoleWarning(UserWarning):
    """Something in a job on drillholes is doubtful. The message says what was done about it."""


class BlockWarning(UserWarning):
    """Something in a job on blocks is doubtful, such as blocks that reach beyond `only_below`."""


class OverlapWarning(UserWarning):
    """The holes, blocks or points lie nowhere near a surface."""


class SheetWarning(UserWarning):
    """A surface that was given as a solid looks like a sheet, such as a terrain."""
