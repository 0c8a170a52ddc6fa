"""From tables to notebooks, figures and claims."""

EXECUTE = (
    "{PYTHON:q} -m tanteo.studies.execute {input.source:q} --root {config[root]:q}"
    + (" --quick" if QUICK else "")
    + " 2> {log:q}"
)


def figures(folder, category):
    return report(
        directory(out(folder)),
        patterns=["{figure}.png"],
        caption="../report/figure.rst",
        category=category,
        labels={"figure": "{figure}"},
    )


def notebook_inputs(wildcards):
    study = STUDIES[STUDY_OF[wildcards.notebook]]
    if SHARDS[study.name]:
        ready = [out(f"data/results/{study.name}")]
    else:  # it has no runs, so it waits for the studies that compile its methods
        others = [STUDIES[name] for name in CHOSEN if SHARDS[name]]
        sharing = [other.name for other in others if set(other.methods) & set(study.methods)]
        ready = [out(f"data/runs/{name}.compiled") for name in sharing]
    return ready + published_tables(study.name) + relative(study.notebook_sources())


rule notebook:
    input:
        notebook_inputs,
        source="notebooks/src/{notebook}.py",
    output:
        notebook=out("notebooks/{notebook}.ipynb"),
        figures=figures("figures/{notebook}", "{notebook}"),
        claims=touch(out("data/results/claims/{notebook}.csv")),
        tables=directory(out("data/results/tables/{notebook}")),
    log:
        out("data/runs/logs/{notebook}.log"),
    params:
        setting=lambda wildcards: json.dumps(configured(wildcards.notebook, QUICK)),
    resources:
        mem_mb=1500,
        runtime=15,
    shell:
        "mkdir -p {output.figures:q} {output.tables:q} && " + EXECUTE + " --parameters {params.setting:q}"


rule overview:
    input:
        expand(out("data/results/claims/{notebook}.csv"), notebook=STUDY_OF),
        expand(out("data/results/tables/{notebook}"), notebook=STUDY_OF),
        relative(Study("overview").notebook_sources()),
        source="notebooks/src/99_overview.py",
    output:
        notebook=out("notebooks/99_overview.ipynb"),
        figures=figures("figures/99_overview", "99_overview"),
        claims=report(out("data/results/claims.csv"), category="99_overview"),
    log:
        out("data/runs/logs/99_overview.log"),
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        EXECUTE
