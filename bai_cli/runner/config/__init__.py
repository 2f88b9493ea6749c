"""From overrides to plain job settings. No other code imports Hydra or OmegaConf."""
