"""SIGKILL at random moments, each time followed by the same command on another number of ranks. JUICE_KILLS sets how often."""
import os
import random
import signal
import time

from endtoend import command, main
from jobs import JobCase, children, send

KILLS = int(os.environ.get("JUICE_KILLS", 3))
OPTIONS = "-juice_rtol", 0, "-juice_max_it", 6
SAVED = "-juice_checkpoint", "saved"


class Kills(JobCase):
    shape = {"n": 3000, "widths": (20, 12, 16)}

    def start_work(self, ranks):
        """A job that has read its input."""
        job = self.start(command("-juice_input", "input.h5", "-juice_output", "result.h5", *OPTIONS, *SAVED, ranks=ranks))
        job.stdout.readline()
        return job

    def test_kills(self):
        """The moments span a run's length, which is learnt from the runs that finish before their kill."""
        start = time.monotonic()
        whole = self.solve("input.h5", *OPTIONS)
        rng, seconds, killed, resumed = random.Random(KILLS), 2 * (time.monotonic() - start), 0, 0
        while killed < KILLS:
            first, second = rng.sample((1, 2, 3, 4), 2)
            job, delay = self.start_work(first), seconds * rng.random()
            time.sleep(delay)
            for rank in children(job.pid):
                send(rank, signal.SIGKILL)
            job.communicate(timeout=60)
            if job.returncode == 0:
                seconds = delay
            else:
                self.assertEqual(job.returncode, 128 + signal.SIGKILL)
                result = self.solve("input.h5", *OPTIONS, *SAVED, ranks=second)
                self.assert_same_answer(whole, result)
                self.assertEqual(self.files(), ["input.h5", "result.h5", "saved"])
                killed, resumed, seconds = killed + 1, resumed + ("Resuming" in result["log"]), 1.05 * seconds
            (self.folder / "saved").unlink()
        print(f"{killed} kills, {resumed} of them after the first checkpoint")


main()
