"""The runs that a job's results folder holds already."""

from bai_cli.results.storage.overlap import has_repeats
from bai_cli.results.storage.results_file import StoredRun
from bai_cli.results.storage.scanning import family_runs, with_current_sources
from bai_cli.results.storage.spans import spans_of, without
from bai_cli.runner.job import Job


class StoredRuns:
    """A snapshot of the finished runs that have a job's settings and root seed.

    `runs` has all of them, `series` those with the same version of the user's own code, and
    `same_code` those with the same fingerprint too.
    """

    def __init__(self, job: Job) -> None:
        self._job = job
        self.runs = with_current_sources(family_runs(job.out, job.header), [job.header])
        self.series = [run for run in self.runs if run.header.series == job.header.series]
        self.same_code = [run for run in self.runs if run.header.version == job.header.version]
        self._sufficient = [run for run in self.same_code if run.header.details >= job.details]

    @property
    def reusable(self) -> list[StoredRun]:
        """Return the runs to reuse, oldest first, so that a trial's latest copy is read last."""
        return [] if self._job.afresh else sorted(self._sufficient, key=lambda run: run.created)

    @property
    def has_every_trial(self) -> bool:
        """Return whether the same code has stored all of the job's trials, in enough detail."""
        return not without(spans_of(self._job.header), (run.header for run in self._sufficient))

    @property
    def is_complete(self) -> bool:
        """Return whether the job has nothing to simulate."""
        return self.has_every_trial and not self._job.afresh

    @property
    def exact(self) -> StoredRun | None:
        """Return the run that has exactly the job's trials, whatever its file is called."""
        header = self._job.header
        runs = [] if self._job.afresh else self.same_code
        return next((run for run in runs if run.header.scope == header.scope), None)

    @property
    def is_consistent(self) -> bool:
        """Return whether no trial is stored twice and no outdated run has the job's file name."""
        job = self._job
        outdated = any(run.path == job.path and run not in self.same_code for run in self.runs)
        return not outdated and not has_repeats(self.series)
