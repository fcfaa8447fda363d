"""The error for anything a user typed or saved."""


class InputError(ValueError):
    """Bad input. Each problem names its cause and, where there is one, the fix."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems
