defaults: [rank_50]
input: pursuit.py:Tones
rank: 40
sparsity: 0.12
