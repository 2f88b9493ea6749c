"""Turning overrides into plain job settings. No other folder imports Hydra or OmegaConf."""
