"""Regenerate every table and figure. docs/workflow.md explains the steps."""

from snakemake.utils import min_version

min_version("9.0")


configfile: "config/config.yaml"


include: "workflow/rules/common.smk"
include: "workflow/rules/runs.smk"
include: "workflow/rules/notebooks.smk"


rule all:
    default_target: True
    input:
        # Asking for the shards makes a fresh clone recompute the committed results.
        [shard for study in CHOSEN for shard in shard_folders(study)],
        [notebook for study in CHOSEN for notebook in executed_notebooks(study)],
        [] if config["studies"] else rules.overview.output,
