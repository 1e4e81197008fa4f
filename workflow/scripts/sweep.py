"""Solve one shard of the atlas."""

from blochpulse.pipeline import atlas
from blochpulse.pipeline.job import job

with job(settings="grid shard", outputs="maps") as args:
    atlas.save(args.maps, atlas.sweep(**args.grid, shard=args.shard))
