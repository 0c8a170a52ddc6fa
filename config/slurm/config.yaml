# ./run snakemake --profile config/slurm       (docs/cluster.md)
executor: slurm
jobs: 100
latency-wait: 60  # seconds that a shared file system may take to show a job's output
retries: 1        # a node may fail
keep-going: true
rerun-incomplete: true

default-resources:
  mem_mb: 1000
  runtime: 10     # minutes
  # slurm_account: my-account
  # slurm_partition: my-partition

# `solve` and `gather` take theirs from `resources` in each study's file in config/studies.
# A node of another processor type compiles its own kernels, so notebooks get time for that too.
set-resources:
  compile: {mem_mb: 2000, runtime: 30}
  notebook: {mem_mb: 2000, runtime: 30}
  overview: {mem_mb: 1000, runtime: 10}
