defaults: [rank_50]
rank: 30
sparsity: 0.08
