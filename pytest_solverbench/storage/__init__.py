"""Files: suites, baselines, journals and other tools' results."""
