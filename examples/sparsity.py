"""How much do the sparse methods gain as the system fills up? Every method is tuned at every point."""

import experiments

scenario = {"name": "filling", "dim": 32, "steps": 1000, "start": "zeros"}
swept = experiments.sweep(
    scenario,
    over={"scenario.sparsity": [0.0625, 0.125, 0.25, 0.5, 1]},
    only=["nlms", "rza_lms", "rls", "l0_rls"],
    metric="nmsd",
    tune={"measure": "steady", "budget": 12},
    trials=40,
)
print(swept)
swept.plot(measure="steady", file="sparsity.png")
