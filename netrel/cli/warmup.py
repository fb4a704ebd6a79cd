"""``netrel warmup``."""

from netrel.cli.output import tell


def warmup() -> None:
    """Compile all of netrel for this machine now, so that no later command stops to compile.

    This takes a minute or two. Run it again after an upgrade of netrel, numba or Python.

    Example: netrel warmup
    """
    from netrel.cli.warmup_jobs import JOBS
    from netrel.support import check_time, options
    from netrel.support.jit import interpreter
    from netrel.support.progress import announce

    interpreter.seconds_left = 0  # or jobs this small would run as plain Python
    for number, (subject, job) in enumerate(JOBS.items(), 1):
        check_time("compiling")
        announce(f"netrel: compiling {number} of {len(JOBS)}: {subject}")
        with options(progress=False, threads=1):  # two threads might each compile one kernel
            job()
    tell("everything is compiled")
