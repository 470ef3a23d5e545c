# A system that is replaced halfway, in heavy-tailed noise.
dim: 80
steps: 8000
input: iid
system: gaussian
sparsity: 0.1
change_at: 4000
noise: alpha_stable
stable_alpha: 1.8
snr_db: 25
start: zeros
borrow_params: false
