"""From Hydra configs and overrides to plain, validated values. Hydra goes no further than this package."""
