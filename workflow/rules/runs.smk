"""From solvers to tables: compile, solve the shards, gather them."""

# Studies share kernels, so one at a time compiles and the next finds them in the cache.
workflow.register_resource("compilers", 1)


rule compile:
    input:
        lambda wildcards: relative(STUDIES[wildcards.study].run_sources([])),
    output:
        touch(out("data/runs/{study}.compiled")),
    log:
        out("data/runs/logs/{study}/compile.log"),
    priority: 1
    resources:
        compilers=1,
        mem_mb=1000,
        runtime=10,
    shell:
        "{PYTHON:q} -m tanteo.studies.jobs compile {wildcards.study} 2> {log:q}"


def tasks(wildcards):
    return SHARDS[wildcards.study][wildcards.shard]


def kernels(wildcards):
    """Peers need none, so an edit to one of our methods does not rerun them."""
    return [] if STUDIES[wildcards.study].only_peers(tasks(wildcards)) else rules.compile.output


rule solve:
    input:
        kernels,
        lambda wildcards: relative(STUDIES[wildcards.study].run_sources(tasks(wildcards))),
    output:
        directory(out("data/runs/{study}/{shard}")),
    log:
        out("data/runs/logs/{study}/solve-{shard}.log"),
    params:
        tasks=lambda wildcards: json.dumps(tasks(wildcards)),
    resources:
        mem_mb=resource("mem_mb", 1000),
        runtime=resource("runtime", 60),
    shell:
        "{PYTHON:q} -m tanteo.studies.jobs solve {wildcards.study} {params.tasks:q} {output:q}"
        " 2> {log:q}"


rule gather:
    input:
        shards=lambda wildcards: shard_folders(wildcards.study),
        published=lambda wildcards: published_tables(wildcards.study),
        sources=lambda wildcards: relative(STUDIES[wildcards.study].gather_sources()),
    output:
        directory(out("data/results/{study}")),
    log:
        out("data/runs/logs/{study}/gather.log"),
    resources:
        mem_mb=resource("mem_mb", 1000),
        runtime=10,
    shell:
        "{PYTHON:q} -m tanteo.studies.jobs gather {wildcards.study} {output:q} {input.shards:q}"
        " 2> {log:q}"
