"""The one error that bad input raises."""


class InputError(Exception):
    """Bad input. Each fault names the file, the row or key, the value and the remedy."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)
