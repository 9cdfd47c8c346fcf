"""HiGHS from highspy, with its usual log: solver.py [OPTION=VALUE ...] FILE."""

import sys

import highspy

if __name__ == "__main__":
    *options, instance = sys.argv[1:]
    highs = highspy.Highs()
    for option in options:
        highs.setOptionValue(*option.split("="))
    highs.readModel(instance)
    highs.run()
