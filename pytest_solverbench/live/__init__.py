"""A benchmark with real runs: joins the suite, the baseline, the loop and an executor."""
