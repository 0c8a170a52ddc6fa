"""From solvers to tables: compile, solve the shards, gather them."""

# Of the studies that share a family's kernels, one compiles and the next finds them in the cache.
SOLVERS = Path(LIBRARY, "tanteo", "solvers")
FAMILIES = [path.parent for path in SOLVERS.glob("published/*/__init__.py")]
FAMILIES += [SOLVERS / name for name in ("common", "local", "portfolio")]
for family in FAMILIES:
    workflow.register_resource(f"compiling_{family.name}", 1)


def uses(family):
    return lambda wildcards: int(
        any(path.is_relative_to(family.resolve()) for path in STUDIES[wildcards.study].sources())
    )


rule compile:
    input:
        lambda wildcards: relative(STUDIES[wildcards.study].run_sources([])),
    output:
        touch(out("data/runs/{study}.compiled")),
    log:
        out("data/runs/logs/{study}/compile.log"),
    priority: 1
    resources:
        mem_mb=1000,
        runtime=10,
        **{f"compiling_{family.name}": uses(family) for family in FAMILIES},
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
