"""Measure how well AutoHRLS does: python scripts/check_auto_hrls.py [--only TABLE ...] [--trials 20]."""

from benchmarks.auto_hrls import main

if __name__ == "__main__":
    main()
