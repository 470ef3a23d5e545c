# So many taps that the hierarchical task's solution is not the system. Errors are measured from that solution.
data: pursuit.py:missed
dim: 100
steps: 20000
rank: 50
taps: 25
noise_var: 0
