"""The file as it was when the stored run beside it was made. Do not reformat it."""


class Even:
    def shares(self, seen, size, left, rng):
        return 0 * seen.means
