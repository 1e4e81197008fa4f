"""Solve one shard of the atlas."""

from blochpulse.pipeline import atlas
from blochpulse.pipeline.jobs import arguments

settings, (shard,) = arguments()
atlas.save(shard, atlas.sweep(**settings))
