defaults: [rank_50]
rank: 70
sparsity: 0.32
